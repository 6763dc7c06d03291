import { join, relative } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import ts from 'typescript';
import { blocks, isTypeScript, root } from './pages.js';
import { moduleOf } from './sample-module.js';

const samples = blocks.filter(isTypeScript);

// One for each way in which a block is completed, since a wrong wrapping could switch the checks off.
const misspelt = [
  ['timeZon', "AbilityModule.forRoot({ policies: '', auth, timeZon: 'UTC' });"],
  ['hidee', "@CheckPolicy('ticket.read', { load: TicketLoader, hidee: true })\nread() {}"],
  ['lisst', "@CheckPolicy('ticket.read', { lisst: true })"],
  ['afterr', "fields: { body: 'reject', afterr: true }"],
  ['allowEmty', "policyFiles('a');\n\n@CheckPolicy('ticket.read', { list: true, allowEmty: true })\nlist() {}"],
  ['feild', "ability.can('ticket.read', ticket, { feild: 'price' });"],
  ['recrod', '<Can permission="ticket.read" recrod={ticket}>a</Can>;', 'tsx'],
].map(([word, text, language = 'ts']) => ({ word, text, language, page: 'misspelt.md', line: 0 }));

const files = new Map(
  [...samples, ...misspelt].map((block, index) => [block, join(root, `test/docs/sample-${index}.${block.language}`)]),
);
let program;

beforeAll(() => {
  const { options } = ts.convertCompilerOptionsFromJson(
    {
      strict: true,
      target: 'es2023',
      module: 'nodenext',
      lib: ['es2023', 'dom'],
      types: ['node'],
      jsx: 'react-jsx',
      isolatedModules: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      paths: { 'nest-ability': [join(root, 'lib/index.ts')], 'nest-ability/*': [join(root, 'lib/*/index.ts')] },
    },
    root,
  );
  const texts = new Map([...files].map(([block, file]) => [file, moduleOf(block)]));
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => texts.get(file) ?? ts.sys.readFile(file);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  program = ts.createProgram([...texts.keys()], options, host);
}, 300_000);

function errorsIn(source, name, firstLine) {
  const found = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
  return found.map(({ start, messageText }) => {
    const { line } = source.getLineAndCharacterOfPosition(start);
    return `${name}:${firstLine + line}: ${ts.flattenDiagnosticMessageText(messageText, ' ').slice(0, 600)}`;
  });
}

const errorsOf = (block) => errorsIn(program.getSourceFile(files.get(block)), block.page, block.line + 1);

// A name that a sample takes for granted belongs in fixtures/prelude.ts, or in the fixture named after its page.
test.each(samples)('$place passes strict TypeScript', (block) => {
  expect(errorsOf(block)).toEqual([]);
});

test.each(misspelt)('the misspelt option $word is caught', (block) => {
  expect(errorsOf(block)).toEqual([expect.stringContaining(`'${block.word}' does not exist`)]);
});

test('the fixtures have no error, which would turn a name into `any`', () => {
  const fixtures = program.getSourceFiles().filter(({ fileName }) => fileName.includes('test/docs/fixtures/'));
  expect(fixtures).not.toEqual([]);
  expect(fixtures.flatMap((source) => errorsIn(source, relative(root, source.fileName), 1))).toEqual([]);
});
