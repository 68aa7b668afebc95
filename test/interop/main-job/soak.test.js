import { expect, it } from 'vitest';
import { soak } from '../../soak/soak.js';

it('stays on air while cameras restart, viewers come and go, packets are lost and the graph is edited', async () => {
  const { done, lags, complaints, stopped, exit } = await soak(24);
  expect(complaints).toEqual([]);
  expect(done.frames).toBeGreaterThan(200);
  expect(lags.length).toBeGreaterThan(5);
  expect([stopped.frames, exit.code]).toEqual([0, 0]);
  expect(exit.stderr).not.toContain('secret');
});
