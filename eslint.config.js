import { dirname, join, sep } from 'node:path';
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

/** Each folder imports only from those before it. */
const LAYERS = [
  ...['base', 'wasm', 'codec', 'memory', 'functions', 'batch', 'aggregators', 'io', 'formats', 'shuffle', 'plan'],
  ...['task', 'operators', 'exec', 'workers', 'scheduler', 'api'],
]
  .map((name) => `lib/${name}`)
  .concat('streams', 'cluster', 'cli');

const layerOf = (file) => LAYERS.findIndex((layer) => file.startsWith(join(import.meta.dirname, layer) + sep));

const oneDirection = {
  create(context) {
    const own = layerOf(context.filename);
    function check({ source }) {
      if (!source?.value?.startsWith('.') && source?.value !== 'spillway') return;
      const file = join(dirname(context.filename), source.value);
      const other = source.value === 'spillway' ? LAYERS.length : layerOf(file);
      if (other <= own) return;
      context.report({ node: source, message: `${LAYERS[own] ?? 'A file outside the layers'} may not import this.` });
    }
    return { 'ImportDeclaration, ImportExpression, TSImportType, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};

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
    files: [typedFiles],
    plugins: { layers: { rules: { 'one-direction': oneDirection } } },
    rules: { 'layers/one-direction': 'error' },
  },
  {
    files: ['cluster/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '/lib/(?!api/engine\\.js$)', message: 'Import the engine from lib/api/engine.js.' }] },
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
  // AssemblyScript has 64-bit integers.
  { files: ['kernels/**/*.ts'], rules: { 'no-loss-of-precision': 'off' } },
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
