import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';

const TICKS_A_SECOND = 100;
/** Each child, and the promise of its end. */
const running = new Map();

process.on('exit', () => {
  for (const child of running.keys()) child.kill('SIGKILL');
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

/** In ms, on a clock that all processes share. */
export const now = () => Number(process.hrtime.bigint()) / 1e6;

/** Starts a program that ends with its job at the latest. */
export function start(command, args) {
  const child = spawn(command, args.map(String), { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'close').finally(() => running.delete(child));
  running.set(child, exited);
  let output = '';
  child.stdout.on('data', (chunk) => {
    output += chunk;
  });
  return {
    pid: child.pid,
    startedAt: now(),
    /** Its standard output so far. */
    output: () => output,
    /** Its standard output, once it has exited with 0. */
    async result() {
      const [code, signal] = await exited;
      if (code !== 0) throw new Error(`${command} ended with ${code ?? signal}`);
      return output;
    },
    /** Waits until it has printed something that matches. */
    async printed(pattern) {
      const ended = exited.then(() => true);
      while (!pattern.test(output)) {
        if ((await Promise.race([once(child.stdout, 'data'), ended])) === true) {
          throw new Error(`${command} ended before it was ready`);
        }
      }
      return output.match(pattern);
    },
    stop() {
      child.kill('SIGKILL');
      return exited;
    },
  };
}

export async function stopAll() {
  for (const child of running.keys()) child.kill('SIGKILL');
  await Promise.allSettled(running.values());
}

function treeOf(pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
  );
  return [pid, ...children.flatMap(treeOf)];
}

/**
 * Of a process and all below it: CPU seconds so far, the most memory ever resident, and the memory that is
 * resident now and is no file's, both in MB.
 */
export function usageOf(pid) {
  const usage = { cpu: 0, memory: 0, anonymous: 0 };
  for (const each of treeOf(pid)) {
    const stat = readFileSync(`/proc/${each}/stat`, 'utf8');
    const ticks = stat
      .slice(stat.lastIndexOf(')') + 2)
      .split(' ')
      .slice(11, 15);
    usage.cpu += ticks.reduce((sum, value) => sum + Number(value), 0) / TICKS_A_SECOND;
    const status = readFileSync(`/proc/${each}/status`, 'utf8');
    usage.memory += Number(/VmHWM:\s*(\d+)/.exec(status)[1]) / 1024;
    usage.anonymous += Number(/RssAnon:\s*(\d+)/.exec(status)[1]) / 1024;
  }
  return usage;
}
