// Bundles the programs that Millrace runs as processes. Loading its modules one by one would double the time that
// they take to start, and keep 15 MB.
import { defineConfig } from 'vite';

export default defineConfig({
  logLevel: 'warn',
  publicDir: false,
  // Most of zod is not used, and falls away.
  ssr: { noExternal: ['zod'] },
  build: {
    ssr: true,
    target: 'node20',
    license: { fileName: 'licenses.md' },
    rolldownOptions: {
      input: { millrace: 'dist/cli/main.js', 'url-process': 'dist/media/containers/url-process-main.js' },
      checks: { pluginTimings: false },
      output: {
        // All in one folder, from which PACKAGE_ROOT is found.
        chunkFileNames: '[name].js',
        comments: false,
      },
    },
  },
});
