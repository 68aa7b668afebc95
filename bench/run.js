// Runs the jobs named on the command line, or all of them, and prints their figures as a Markdown table.
//
// A job is a file in jobs/. Its default export is an async function that takes `{ seconds, rounds }`, how long
// and how often to measure each side, and returns rows as table.js describes them. It throws when the two
// sides did not do the same work.
import { readdirSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { stopAll } from './processes.js';
import { markdownTable } from './table.js';

const JOBS = readdirSync(new URL('jobs', import.meta.url)).map((file) => file.replace(/\.js$/, ''));

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: 'string', default: '8' }, rounds: { type: 'string', default: '3' } },
});
const options = { seconds: Number(values.seconds), rounds: Number(values.rounds) };
const isValid = options.seconds > 0 && Number.isInteger(options.rounds) && options.rounds > 0;
if (!isValid || positionals.some((name) => !JOBS.includes(name))) {
  console.error(`Usage: npm run bench -- [--seconds 8] [--rounds 3] [${JOBS.join('] [')}]`);
  process.exit(2);
}

const rows = [];
for (const name of positionals.length > 0 ? positionals : JOBS) {
  console.error(`Running ${name}`);
  try {
    const { default: job } = await import(`./jobs/${name}.js`);
    rows.push(...(await job(options)).map((row) => ({ job: name, ...row })));
  } catch (error) {
    console.error(`${name} gave no figures: ${error.message}`);
    process.exitCode = 1;
  }
  await stopAll();
}
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}.\n`);
console.log(markdownTable(rows));
