import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import ts from 'typescript';

test('conditions and redacted copies are typed from the subject', () => {
  const file = fileURLToPath(new URL('types.fixture.ts', import.meta.url));
  const options = { strict: true, types: [], lib: ['lib.es2023.d.ts'], module: ts.ModuleKind.NodeNext };
  const program = ts.createProgram([file], options);
  const source = program.getSourceFile(file);
  const errors = program.getSemanticDiagnostics(source).map(({ start, messageText }) => {
    const { line } = source.getLineAndCharacterOfPosition(start);
    return `line ${line + 1}: ${ts.flattenDiagnosticMessageText(messageText, ' ').slice(0, 300)}`;
  });
  expect(errors).toEqual([]);
});
