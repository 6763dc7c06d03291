import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import ts from 'typescript';
import { root } from './pages.js';

// Whatever is put before a sample stays on its first line, so that errors keep their line numbers.

const parse = (text, extension = 'ts') => ts.createSourceFile(`a.${extension}`, text, ts.ScriptTarget.Latest);

/** The names that a file exports, each with the statement that imports it. */
function importsFrom(file, specifier) {
  const entry = (name, isType) => [name.text, `import ${isType ? 'type ' : ''}{ ${name.text} } from '${specifier}';`];
  if (!existsSync(file)) return [];
  return parse(readFileSync(file, 'utf8')).statements.flatMap((node) => {
    if (ts.isExportDeclaration(node))
      return node.exportClause.elements.map(({ name, isTypeOnly }) => entry(name, node.isTypeOnly || isTypeOnly));
    if (!node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword)) return [];
    return namesOf(node).map((name) => entry(name, ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)));
  });
}

function namesOf(node) {
  if (node === undefined) return [];
  if (ts.isIdentifier(node)) return [node];
  if (ts.isVariableStatement(node)) return node.declarationList.declarations.flatMap(namesOf);
  if (ts.isImportDeclaration(node)) return [node.importClause?.name, node.importClause?.namedBindings].flatMap(namesOf);
  return node.elements?.flatMap(namesOf) ?? namesOf(node.name);
}

const fixture = (name) => importsFrom(join(root, `test/docs/fixtures/${name}.ts`), `./fixtures/${name}.js`);
const { exports: entries } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const library = Object.keys(entries)
  .filter((entry) => entries[entry].import)
  .flatMap((entry) => importsFrom(join(root, 'lib', entry, 'index.ts'), `nest-ability${entry.slice(1)}`));
const prelude = fixture('prelude');

const inClass = (members) => `interface Sample extends Injected {} class Sample { ${members}\n}`;

/** What a block may be: a module, one option, class members, a lone decorator, or statements and then members. */
function* readings(text) {
  const option = /^(\w+): /.exec(text)?.[1];
  if (option) {
    // TypeScript would take this for a label, and check next to nothing.
    yield `const option: Options = { ${text.replace(/[;,]\s*$/, '')} };`;
    return;
  }
  yield text;
  yield inClass(text);
  yield inClass(`${text} handler() {}`);
  for (const { index } of text.matchAll(/\n\n/g)) yield `${text.slice(0, index)} ${inClass(text.slice(index))}`;
}

/** A block as a whole module. It gets the names that it lacks from the library, the prelude and its page's fixture. */
export function moduleOf({ page, language, text }) {
  const whole = [...readings(text)].find((reading) => parse(reading, language).parseDiagnostics.length === 0) ?? text;
  const known = new Map([...prelude, ...fixture(basename(page, '.md')), ...library]);
  for (const name of parse(whole, language).statements.flatMap(namesOf)) known.delete(name.text);
  const imports = [...new Set(whole.match(/\w+/g))].flatMap((word) => known.get(word) ?? []);
  return `export {}; ${imports.join(' ')} ${whole}`;
}
