import { createRequire } from 'node:module';
import { Command } from 'commander';
import { asError } from '../core/errors.js';
import { PACKAGE_ROOT } from '../core/package-root.js';
import { addControlOptions, addServerOptions, stateOption } from './options.js';
import { shutdownRequested } from './shutdown.js';

const { version, description } = createRequire(PACKAGE_ROOT)('./package.json');
const program = new Command('millrace').description(description).version(version);

// Each command is loaded on use, so that `send` and `--help` do not wait for the codecs. Signals are
// caught before that, since loading takes a moment.
addServerOptions(program.command('serve'))
  .description('run the server, and wait for JSON commands')
  .argument('[show]', 'a show file to run, in JSON or YAML')
  .addOption(stateOption())
  .action(async (show, options) => {
    const shutdown = shutdownRequested();
    await (await import('./serve.js')).serve({ ...options, show }, shutdown);
  });

addServerOptions(program.command('demo'))
  .description('put a mix on air, and print where to watch it')
  .argument('[input...]', 'files and RTSP addresses to mix, instead of built-in sources')
  .action(async (inputs, options, command) => {
    const shutdown = shutdownRequested();
    const isDefault = (name: string): boolean => command.getOptionValueSource(name) === 'default';
    await (await import('./demo.js')).demo(inputs, options, isDefault, shutdown);
  });

addControlOptions(program.command('send'))
  .description('send commands to a server, and print its reply')
  .argument('<request>', 'JSON, a file of JSON or YAML, or - for standard input')
  .action(async (request, options) => (await import('./send.js')).send(request, options));

program
  .command('launch')
  .description('run a pipeline that is written as for gst-launch-1.0')
  .argument('<description...>', 'elements joined by !')
  .option('-e, --eos-on-shutdown', 'finish the outputs on Ctrl-C, which is always done')
  .option('-q, --quiet', 'print only warnings and errors')
  .option('-v, --verbose', 'print the caps that each link agrees on')
  .option('-m, --messages', 'print the messages on the bus')
  .action(async (description, options) => {
    const shutdown = shutdownRequested();
    await (await import('./launch.js')).launch(description, options, shutdown);
  });

program
  .command('inspect')
  .description('describe an element or a filter type, or list them all')
  .argument('[name]', 'such as x264enc or videoMixer')
  .action(async (name) => console.log((await import('./inspect.js')).inspect(name)));

// A reader that goes away, as `head` does, must not take the server off air.
for (const output of [process.stdout, process.stderr]) output.on('error', () => {});

try {
  await program.parseAsync();
} catch (error) {
  console.error(`millrace: ${asError(error).message}`);
  process.exitCode = 1;
}
