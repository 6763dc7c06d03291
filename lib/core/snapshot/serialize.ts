import type { AbilitySnapshot } from './format.js';

/** The snapshot as JSON text that is safe inside a `<script>` element, whether as data or as code. */
export function serializeSnapshot(snapshot: AbilitySnapshot): string {
  return JSON.stringify(snapshot).replace(
    /[<>&\u2028\u2029]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
