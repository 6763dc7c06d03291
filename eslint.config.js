import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

export default defineConfig(
  globalIgnores(['**/dist/', 'coverage/']),
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['lib/**/*.{ts,tsx}', 'sample-app/{src,web}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  coreImportsOnlyItself('lib/core/*.ts', '\\.\\./'),
  coreImportsOnlyItself('lib/core/*/*.ts', '\\.\\./\\.\\./'),
);

/** The engine also runs in browsers, so it may use neither Nest, nor Node, nor the rest of this package. */
function coreImportsOnlyItself(files, outOfCore) {
  const message = 'lib/core imports only itself and re2js.';
  return {
    files: [files],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: `^(${outOfCore}|(?!\\.|re2js$))`, message }] }],
      'no-restricted-globals': ['error', 'process', 'Buffer', 'require', 'global'],
    },
  };
}
