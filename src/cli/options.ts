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

/** A flag that can also be set in the environment: `--http-port` as `MILLRACE_HTTP_PORT`. */
function setting(flags: string, description: string): Option {
  const option = new Option(flags, description);
  return option.env(`MILLRACE_${option.name().toUpperCase().replaceAll('-', '_')}`);
}

function portSetting(flag: string, description: string, port: number): Option {
  return setting(`${flag} <port>`, description).argParser(parsePort).default(port);
}

export function addControlOptions(command: Command): Command {
  return command
    .addOption(
      setting('--host <address>', "the server's address").argParser(parseText).default(SERVER_DEFAULTS.host),
    )
    .addOption(portSetting('--control-port', 'TCP port for JSON commands', SERVER_DEFAULTS.controlPort));
}

export function addServerOptions(command: Command): Command {
  return addControlOptions(command)
    .addOption(portSetting('--http-port', 'port for DASH, HLS and the page', SERVER_DEFAULTS.httpPort))
    .addOption(portSetting('--rtsp-port', 'port for RTSP viewers', SERVER_DEFAULTS.rtspPort))
    .addOption(
      setting('--media-root <folder>', 'where relative paths in commands start')
        .argParser(parseText)
        .default(SERVER_DEFAULTS.mediaRoot, 'the current folder'),
    );
}

export function stateOption(): Option {
  return setting('--state <file>', 'keeps the graph across restarts, and wins over the show').argParser(
    parseText,
  );
}
