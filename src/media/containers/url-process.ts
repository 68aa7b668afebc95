import { type ChildProcess, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { PACKAGE_ROOT } from '../../core/package-root.js';
import type { UrlCalls } from './url-process-main.js';

const MAIN = fileURLToPath(new URL('dist/programs/url-process.js', PACKAGE_ROOT));

export interface Answer {
  readonly result?: unknown;
  readonly failure?: string;
}

/**
 * A process for one network address. libav's sockets block a thread, and some cannot be interrupted. A
 * process shares no thread with the codecs, ends at any moment, and takes a crash on bad data alone.
 */
export class UrlProcess {
  #child: ChildProcess | undefined;
  #answer: ((answer: Answer) => void) | undefined;

  /**
   * One call at a time; the first starts the process. When it has not been answered after `timeoutMs`, the
   * process is ended. Errors never hold the address.
   */
  call<Name extends keyof UrlCalls>(
    name: Name,
    values: Parameters<UrlCalls[Name]>,
    timeoutMs?: number,
  ): ReturnType<UrlCalls[Name]> {
    return new Promise<unknown>((resolve, reject) => {
      const timer = timeoutMs && setTimeout(() => this.end(`no answer in ${timeoutMs / 1000} s`), timeoutMs);
      this.#answer = ({ result, failure }) => {
        clearTimeout(timer);
        this.#answer = undefined;
        if (failure === undefined) resolve(result);
        else reject(new Error(failure));
      };
      this.#child ??= this.#start();
      // The address goes as a message, since anyone may read a command line. Without descriptors there is no `send`.
      this.#child.send?.({ name, values });
    }) as ReturnType<UrlCalls[Name]>;
  }

  /** Ends the process, and fails the call under way with `reason`. */
  end(reason = 'it was closed'): void {
    this.#child?.kill('SIGKILL');
    this.#child = undefined;
    this.#answer?.({ failure: reason });
  }

  #start(): ChildProcess {
    const child = spawn(process.execPath, ['--max-semi-space-size=1', MAIN], {
      // libsrt prints to stderr by itself.
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
      serialization: 'advanced',
      env: { ...process.env, NODE_OPTIONS: '', UV_THREADPOOL_SIZE: '1' },
    });
    const fail = (reason: string): void => {
      if (child === this.#child) this.end(reason);
    };
    return child
      .on('message', (answer: Answer) => child === this.#child && this.#answer?.(answer))
      .on('error', ({ code }: NodeJS.ErrnoException) => fail(`its process failed with ${code}`))
      .on('exit', (code, signal) => fail(`its process ended with ${signal ?? `code ${code}`}`));
  }
}
