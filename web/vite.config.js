import { defineConfig } from 'vite';

export default defineConfig({
  // So that a proxy may serve it under any path.
  base: './',
  logLevel: 'warn',
  build: {
    license: { fileName: 'licenses.md' },
    assetsInlineLimit: 0,
    reportCompressedSize: false,
    chunkSizeWarningLimit: 1000,
    rolldownOptions: {
      // The client falls back on it in Node alone.
      external: ['ws'],
      checks: { moduleLevelDirective: false, pluginTimings: false },
      output: {
        entryFileNames: 'assets/console.js',
        chunkFileNames: 'assets/[name].js',
        assetFileNames: 'assets/[name][extname]',
      },
    },
  },
});
