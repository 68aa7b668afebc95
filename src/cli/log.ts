import { pino } from 'pino';
import type { Report } from '../control/reports.js';

function writeForPeople(line: string): void {
  const { level, msg } = JSON.parse(line);
  // A message can quote a camera or a client, whose text must not drive the terminal.
  const text = String(msg).replace(/\p{Cc}/gu, ' ');
  process.stderr.write(`${new Date().toLocaleTimeString()} ${level}: ${text}\n`);
}

/** Logs what the server reports to stderr: plain lines on a terminal, and JSON lines anywhere else. */
export function reportLogger(): (report: Report) => void {
  const log = pino(
    {
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    process.stderr.isTTY ? { write: writeForPeople } : process.stderr,
  );
  return ({ level, filterId, text }) => log[level]({ filterId }, text);
}
