import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';

const { packages } = JSON.parse(readFileSync('package-lock.json', 'utf8'));

test('the lock file names no registry', () => {
  expect(Object.keys(packages).filter((name) => packages[name].resolved)).toEqual([]);
});

// Fastify takes any light-my-request 6, and from 6.8 on that needs Node 22. Naming 6.6 among our own
// dependencies makes npm choose it for users too.
test('light-my-request is installed once, at the version that runs on Node 20', () => {
  const copies = Object.keys(packages).filter((name) => name.endsWith('/light-my-request'));
  expect(copies.map((name) => packages[name].version)).toEqual(['6.6.0']);
});
