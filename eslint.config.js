import js from '@eslint/js';
import { defineConfig, globalIgnores } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

const unusedNames = [
  'error',
  {
    argsIgnorePattern: '^_',
    varsIgnorePattern: '^_',
    caughtErrorsIgnorePattern: '^_',
    destructuredArrayIgnorePattern: '^_',
    ignoreRestSiblings: true,
  },
];

const typedFiles = '{lib,streams,cli,cluster}/**/*.ts';

// `\x2F` is a slash, which a selector's pattern cannot hold.
const upperLayers = String.raw`^(\.\.\x2F)+(streams|cli|cluster)(\x2F|$)|^spillway$`;
const layering = 'lib/ is the engine: it never imports streams/, cli/ or cluster/.';

export default defineConfig(
  globalIgnores(['build', 'dist', 'coverage', 'benchmarks/data', '**/.venv']),
  {
    files: ['**/*.{js,mjs,cjs}'],
    extends: [js.configs.recommended],
    languageOptions: { globals: globals.nodeBuiltin },
    rules: { 'no-unused-vars': unusedNames },
  },
  { files: ['**/*.cjs'], languageOptions: { globals: globals.node } },
  {
    files: [typedFiles],
    extends: [js.configs.recommended, tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { '@typescript-eslint/no-unused-vars': unusedNames },
  },
  {
    files: ['lib/**/*.ts'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: upperLayers, message: layering }] }],
      'no-restricted-syntax': [
        'error',
        { selector: `:matches(ImportExpression, TSImportType)[source.value=/${upperLayers}/]`, message: layering },
      ],
    },
  },
  {
    // All other TypeScript lies outside tsconfig.json, so its rules go without types.
    files: ['**/*.{ts,mts,cts}'],
    ignores: [typedFiles],
    extends: [js.configs.recommended, tseslint.configs.recommended],
    rules: { '@typescript-eslint/no-unused-vars': unusedNames },
  },
  {
    files: ['test/**/*.{js,mjs,cjs,ts,mts,cts}'],
    languageOptions: { globals: globals.mocha },
    rules: {
      // Chai asserts through getters, as in `expect(x).to.be.true`.
      '@typescript-eslint/no-unused-expressions': 'off',
      // Tests need generators that only throw.
      'require-yield': 'off',
    },
  },
);
