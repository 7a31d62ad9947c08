/** Folders from the bottom up. Each may import only itself and the rows above it. */
const LAYERS = [
  ['lib/base'],
  ['lib/files'],
  ['lib/raster'],
  ['lib/vector'],
  ['lib/table'],
  ['lib/engine', 'lib/sources'],
  ['lib/products'],
  ['lib/report'],
  ['lib/job'],
  ['lib/cost'],
  ['lib/local', 'lib/aws', 'lib/api', 'lib/batch', 'lib/remote', 'lib/serve'],
  ['lib/cli'],
  ['functions', 'infra'],
];
const anyOf = (folders) => `^(${folders.join('|')})/`;

module.exports = {
  forbidden: [
    ...LAYERS.slice(0, -1).map((folders, row) => ({
      name: `${folders[0].replace('lib/', '')}-imports-downward`,
      severity: 'error',
      from: { path: anyOf(folders) },
      to: { path: anyOf(LAYERS.slice(row + 1).flat()) },
    })),
    {
      name: 'products-meet-at-their-index',
      severity: 'error',
      from: { path: '^lib/products/([^/]+)/' },
      to: { path: '^lib/products/[^/]+/', pathNot: ['^lib/products/$1/', '^lib/products/[^/]+/index\\.ts$'] },
    },
    {
      name: 'products-reach-storage-through-the-context',
      severity: 'error',
      from: { path: '^lib/products/' },
      to: { path: '^(node:)?(fs|worker_threads|child_process)(/|$)|@aws-sdk' },
    },
    { name: 'no-cycles', severity: 'error', from: {}, to: { circular: true } },
  ],
  // The parser cannot read JSX, so the imports of .tsx files are held to these layers by biome.json instead.
  options: { parser: 'swc', extraExtensionsToScan: ['.tsx'], doNotFollow: { path: 'node_modules' } },
};
