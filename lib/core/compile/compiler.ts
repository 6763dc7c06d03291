import { interpret, type Decider, type DeciderFactory } from '../decide/plan.js';
import type { Entry } from '../decide/strategy.js';
import type { Dialect } from '../evaluate/interpreter.js';
import { readPath } from '../evaluate/paths.js';
import type { Condition, Path } from '../tree/policy.js';
import { ConditionSource } from './condition-source.js';
import { PathSource } from './path-source.js';
import { Linker } from './linker.js';
import { Program } from './program.js';
import { indexByValue, type Backend, type PathReader } from './value-index.js';

/** V8 does not optimise a function much larger than this. Longer lists are split, and a longer policy is interpreted. */
const RULES_PER_FUNCTION = 600;

/** Makes deciders of generated code, or of the interpreter where the host forbids that. */
export function compiler(): DeciderFactory {
  const linker = new Linker();
  return (entries, subject, dialect) => indexByValue(entries, new CompilingBackend(linker, subject, dialect));
}

class CompilingBackend implements Backend {
  constructor(
    private readonly linker: Linker,
    private readonly subject: string,
    private readonly dialect: Dialect,
  ) {}

  scan(entries: readonly Entry[]): Decider {
    const parts = inRuns(entries).map(
      ({ run, size }) =>
        (size > RULES_PER_FUNCTION ? undefined : this.#compile(run)) ?? interpret(run, this.subject, this.dialect),
    );
    if (parts.length === 1) return parts[0]!;
    return (context, env, now) => {
      for (const part of parts) {
        const winner = part(context, env, now);
        if (winner !== undefined) return winner;
      }
      return undefined;
    };
  }

  reader(path: Path): PathReader {
    const { subject } = this;
    const { strict } = this.dialect.judge;
    const program = new Program(this.subject);
    const generated = this.linker.link(program, `return ${new PathSource(program, strict).read(path)};`);
    return generated ?? ((context, env, now) => readPath(path, { context, env, subject, now }, undefined, strict));
  }

  #compile(entries: readonly Entry[]): Decider | undefined {
    const program = new Program(this.subject);
    const conditions = new ConditionSource(program, new PathSource(program, this.dialect.judge.strict), this.dialect);
    const statements = entries.map((entry) => {
      const applies = entry.when === undefined ? 'true' : conditions.condition(entry.policy, entry.when);
      return `if (${applies}) return ${program.constant(entry)};`;
    });
    return this.linker.link<Entry | undefined>(program, [conditions.declarations(), ...statements].join('\n'));
  }
}

/** Splits entries into runs that fit one function. Nothing after an entry that always applies can win. */
function inRuns(entries: readonly Entry[]): { run: Entry[]; size: number }[] {
  let last = { run: [] as Entry[], size: 0 };
  const runs = [last];
  for (const entry of entries) {
    const size = entry.when === undefined ? 0 : ruleCount(entry.when);
    if (last.size > 0 && last.size + size > RULES_PER_FUNCTION) runs.push((last = { run: [], size: 0 }));
    last.run.push(entry);
    last.size += size;
    if (entry.when === undefined) break;
  }
  return runs;
}

function ruleCount(condition: Condition): number {
  return condition.kind === 'rule' ? 1 : condition.conditions.reduce((count, line) => count + ruleCount(line), 0);
}
