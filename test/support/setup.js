import fc from 'fast-check';
import { afterAll, expect } from 'vitest';
import { liveBufferCount } from '../../src/core/buffer.js';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 1) });

afterAll(() => {
  expect(liveBufferCount(), 'buffers that this file left unreleased').toBe(0);
});
