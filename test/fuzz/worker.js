import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { parentPort, workerData } from 'node:worker_threads';
import { mutate, randomFrom } from './mutate.js';
import { TARGETS } from './targets.js';

const { name, seconds, seed, progress } = workerData;
const [MOST_KEPT, LARGEST_KEPT, MOST_GROWTH] = [400, 16_000, 16 * 2 ** 20];
/** What the engine throws when code trips, as opposed to a refusal that someone wrote. */
const ACCIDENT =
  /^Cannot (read|set|destructure|convert)|is not (a function|iterable|defined)|call stack|^Invalid (typed )?(array|string) |outside (of buffer|the) bounds|URI malformed/;

setFlagsFromString('--expose-gc');
const collect = runInNewContext('gc');
function memory() {
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const { seeds, run, neverThrows } = await TARGETS[name]();
const corpus = seeds.map((input) => [input].flat().map((piece) => Buffer.from(piece)));
// A seed that is refused would leave all that lies behind the first check untried.
for (const input of corpus) await run(input);

const random = randomFrom(seed);
const outcomes = new Set();
const start = performance.now();
let [inputs, refused, warm] = [0, 0, undefined];
for (; performance.now() - start < 1000 * seconds; Atomics.store(progress, 0, ++inputs)) {
  if (performance.now() - start > 300 * seconds) warm ??= memory();
  const input = mutate(corpus[random(random(2) ? seeds.length : corpus.length)], corpus, random);
  let outcome;
  try {
    outcome = String(await run(input));
  } catch (error) {
    const isAccident = (each) =>
      each &&
      (!(each instanceof Error) || /^ERR_(?!ENCODING)/.test(each.code) || ACCIDENT.test(each.message));
    if (
      neverThrows ||
      isAccident(error) ||
      isAccident(error.cause instanceof RangeError ? undefined : error.cause)
    ) {
      const shown = input.map((piece) => JSON.stringify(piece.toString('latin1').slice(0, 600)));
      throw new Error(`input ${inputs + 1}: ${error.stack}\n${shown.join('\n')}`);
    }
    refused++;
    outcome = error.message.replace(/".*"|\d+/gs, '').slice(0, 60);
  }
  // An input with a new outcome has come somewhere new, so it is worth mutating further.
  if (corpus.length < MOST_KEPT && !outcomes.has(outcome) && Buffer.concat(input).length < LARGEST_KEPT) {
    outcomes.add(outcome);
    corpus.push(input);
  }
}
const grown = memory() - warm;
if (grown > MOST_GROWTH) throw new Error(`memory grew by ${Math.round(grown / 2 ** 20)} MiB`);
parentPort.postMessage(`${inputs} inputs, ${refused} refused, ${outcomes.size} kinds of outcome`);
