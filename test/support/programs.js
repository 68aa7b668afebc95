import { spawn } from 'node:child_process';
import { constants, setPriority } from 'node:os';
import { onTestFinished } from 'vitest';

/**
 * Starts an outside program. `exited` resolves with its exit code and output, and rejects when it is
 * not installed. The caller must `kill` it; `start` does that when the test ends.
 */
export function spawnProgram(command, args, options = {}) {
  const child = spawn(command, args.map(String), { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const chunks = [];
  let stderr = '';
  child.stdout.on('data', (chunk) => chunks.push(chunk));
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const exited = new Promise((resolve, reject) => {
    child.on('error', (cause) => reject(new Error(`cannot run ${command}: ${cause.message}`)));
    child.on('close', (code, signal) => resolve({ code, signal, stdout: Buffer.concat(chunks), stderr }));
  });
  return {
    child,
    exited,
    stdout: () => Buffer.concat(chunks),
    stderr: () => stderr,
    kill(signal = 'SIGKILL') {
      child.kill(signal);
      return exited;
    },
  };
}

/** Starts an outside program for the length of the current test. */
export function start(command, args, options) {
  const program = spawnProgram(command, args, options);
  onTestFinished(() => program.kill());
  return program;
}

/** Runs an outside program to its end, and throws with its messages unless it exits with 0. */
export async function run(command, args, options) {
  const result = await spawnProgram(command, args, { timeout: 100_000, killSignal: 'SIGKILL', ...options })
    .exited;
  if (result.code !== 0) {
    throw new Error(`${command} ended with ${result.code ?? result.signal}:\n${result.stderr.slice(-2000)}`);
  }
  return result;
}

/** Lowers the priority of a program that stands for another machine, so that its start does not starve the server. */
export const giveWay = ({ child }) => setPriority(child.pid, constants.priority.PRIORITY_LOW);
