import type { AccessChange, ExplanationNode, KeyDiff, PolicyDiff, SyntaxProblem } from 'nest-ability/core';

export interface Profile {
  readonly name: string;
  readonly age: number | null;
  readonly roles: readonly string[];
  readonly vip: boolean;
  readonly banned: boolean;
}

export interface Account extends Profile {
  readonly id: number;
  readonly email: string;
  readonly birthDate: string | null;
  readonly verified: boolean;
  readonly mustChangePassword: boolean;
}

export interface ListedUser {
  readonly id: number;
  readonly name?: string;
}

export interface Seat {
  readonly id: number;
  readonly seat: string;
  readonly priceCents: number;
  readonly status: 'available' | 'sold';
}

export interface Ticket extends Seat {
  readonly soldAt: string | null;
  readonly buyerId: number | null;
  readonly buyer?: ListedUser | null;
}

export interface PolicyText {
  readonly text: string;
  readonly version: number;
}

export interface Change extends Omit<AccessChange, 'before' | 'after'> {
  readonly before: string | null;
  readonly after: string | null;
}

export interface Diff extends Omit<PolicyDiff, 'keys'> {
  readonly keys: readonly (Omit<KeyDiff, 'changes'> & { readonly changes: readonly Change[] })[];
}

export interface Preview {
  readonly errors: readonly SyntaxProblem[];
  readonly warnings: readonly SyntaxProblem[];
  readonly diff: Diff | null;
}

export interface Trial {
  readonly allowed: boolean;
  readonly reason: string | null;
  readonly policies: readonly ExplanationNode[];
}
