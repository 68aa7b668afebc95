import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FREE_PORTS, listening, millrace } from '../support/command.js';
import { scratchFolder } from '../support/folders.js';
import { create } from '../support/shows.js';
import { until } from '../support/wait.js';

// Objects that survive are what makes V8 grow its young generation.
const PROBE = `process.on('SIGUSR2', () => {
  globalThis.kept = Array.from({ length: 1e6 }, (_, n) => ({ n }));
  const young = require('node:v8').getHeapSpaceStatistics().find((each) => each.space_name === 'new_space');
  console.log('young', young.space_size);
});`;

test("the server's young generation stays small after a mixer has started its thread", async () => {
  const probe = join(scratchFolder(), 'probe.cjs');
  writeFileSync(probe, PROBE);
  const env = { ...process.env, NODE_OPTIONS: `--require ${JSON.stringify(probe)}` };
  const program = millrace(['serve', ...FREE_PORTS], { env });
  await (await listening(program)).run(create(1, 'videoMixer'));
  program.child.kill('SIGUSR2');
  const [, bytes] = await until(() => /young (\d+)\n/.exec(program.stdout()), 'the probe');
  expect(bytes / 2 ** 20).toBeLessThanOrEqual(16);
});
