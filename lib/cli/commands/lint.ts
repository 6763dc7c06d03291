import type { LintFinding } from '../../core/analysis/finding.js';
import { lintPolicies } from '../../core/analysis/lint.js';
import { listPolicyFiles } from '../../files/list-files.js';
import { readText } from '../../files/read-file.js';
import { loadPolicies } from '../files.js';
import { counted, toned, type CommandDefinition, type Row } from '../report.js';
import { resolverOptions, withSettings, type SettingFlags } from '../settings.js';
import { toJSONText } from '../values.js';

export const lint: CommandDefinition = (program, finish) =>
  withSettings(
    program
      .command('lint')
      .description('find policies that do not do what they seem to')
      .argument('<path>', 'a policy file or folder'),
  ).action(async (path: string, flags: SettingFlags) => {
    const policies = await loadPolicies(path);
    const sources = [];
    for (const { path: file, format } of (await listPolicyFiles(path)).files) {
      if (format === 'text') sources.push({ file, text: await readText(file) });
    }
    const findings = lintPolicies(policies, { ...(await resolverOptions(flags)), sources });
    const summary = `${counted(findings.length, 'finding')} in ${counted(policies.length, 'policy', 'policies')}.`;
    finish({ hasFindings: findings.length > 0, json: { findings }, rows: [...findings.flatMap(rowsOf), summary] });
  });

function rowsOf({ file, line, rule, message, context }: LintFinding): Row[] {
  const example = context === undefined ? [] : [[toned('faint', `  for example: ${toJSONText(context)}`)]];
  return [[`${file}:${line}: `, toned('doubtful', rule), ` ${message}`], ...example];
}
