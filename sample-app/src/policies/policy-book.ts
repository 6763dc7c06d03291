import type { PolicyInput, PolicySource } from 'nest-ability';

export interface PolicyText {
  readonly text: string;
  /** 0 until the first set is published. */
  readonly version: number;
}

/** Where the policies are kept: a live source that admins can read and write. */
export abstract class PolicyBook implements PolicySource {
  abstract load(): PolicyInput | Promise<PolicyInput>;
  abstract watch(changed: () => Promise<void>, check: (candidate: PolicyInput) => void): () => unknown;
  abstract read(): Promise<PolicyText>;
  /** Stores checked text in place of the version that was edited, or throws a 409. It holds here at once. */
  abstract publish(text: string, edited: { version: number }): Promise<PolicyText>;
}
