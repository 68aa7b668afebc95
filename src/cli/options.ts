import { type Command, InvalidArgumentError, Option } from 'commander';
import { SERVER_DEFAULTS } from '../server/options.js';

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new InvalidArgumentError('A port is a whole number from 0 to 65535.');
}

// An empty host would mean every interface, which an unset shell variable must not bring about.
function parseText(text: string): string {
  if (text.trim() !== '') return text;
  throw new InvalidArgumentError('It must not be empty.');
}

function addToList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(/[,\s]+/).filter(Boolean)];
}

/** A flag that can also be set in the environment: `--http-port` as `MILLRACE_HTTP_PORT`. */
function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`MILLRACE_${option.name().toUpperCase().replaceAll('-', '_')}`);
}

function portSetting(flag: string, description: string, port: number): Option {
  return setting(`${flag} <port>`, description).argParser(parsePort).default(port);
}

/** Commander takes any value of a variable as yes, which would open the server on `0` or `false`. */
function distrustUnlessMeant(command: Command): void {
  const isMeant = /^(1|true|yes)$/i.test(process.env.MILLRACE_TRUSTED_NETWORK ?? '');
  if (command.getOptionValueSource('trustedNetwork') === 'env')
    command.setOptionValue('trustedNetwork', isMeant);
}

export function addControlOptions(command: Command): Command {
  return command
    .addOption(
      setting('--host <address>', "the server's address").argParser(parseText).default(SERVER_DEFAULTS.host),
    )
    .addOption(portSetting('--control-port', 'TCP port for JSON commands', SERVER_DEFAULTS.controlPort))
    .addOption(
      setting('--token <secret>', 'what commands and the HTTP API must come with').argParser(parseText),
    );
}

export function addServerOptions(command: Command): Command {
  return addControlOptions(command)
    .addOption(
      portSetting('--http-port', 'port for the console, the API, DASH and HLS', SERVER_DEFAULTS.httpPort),
    )
    .addOption(portSetting('--rtsp-port', 'port for RTSP viewers', SERVER_DEFAULTS.rtspPort))
    .addOption(
      setting('--media-root <folder>', 'where relative paths in commands start')
        .argParser(parseText)
        .default(SERVER_DEFAULTS.mediaRoot, 'the current folder'),
    )
    .addOption(
      setting('--trusted-network', 'let everybody who reaches --host drive the server, without a token'),
    )
    .addOption(
      setting('--allow-host <names>', 'more names that the HTTP port answers to').argParser(addToList),
    )
    .addOption(
      setting('--allow-origin <sites>', 'sites whose pages may use the HTTP API').argParser(addToList),
    )
    .hook('preAction', distrustUnlessMeant);
}

export function stateOption(): Option {
  return setting('--state <file>', 'keeps the graph across restarts, and wins over the show').argParser(
    parseText,
  );
}
