/** What a validator throws. The reader that called it knows the place, and turns it into a problem. */
export class Mistake extends Error {
  constructor(
    message: string,
    readonly hint?: string,
  ) {
    super(message);
  }
}

/** Reading stops at once, so that oversized input costs little. */
export class LimitExceeded extends Mistake {}

/** Someone's text inside a message, cut short. */
export function quoted(text: string): string {
  return `\`${text.length > 60 ? `${text.slice(0, 60)}…` : text}\``;
}
