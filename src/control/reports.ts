import type { Element } from '../core/element.js';
import type { Message } from '../core/messages.js';
import { Stage } from './stage.js';

/** Something for the log. */
export interface Report {
  readonly level: 'info' | 'warn' | 'error';
  readonly filterId: number | undefined;
  readonly text: string;
}

function stageAround(element: Element | undefined): Stage | undefined {
  return element instanceof Stage ? element : element && stageAround(element.parent);
}

/** What a bus message has to say to an operator, if anything. */
export function reportOf(message: Message): Report | undefined {
  const say = (level: Report['level'], text: string): Report => {
    const stage = stageAround(message.source);
    return { level, filterId: stage?.id, text: stage ? `${stage.label}: ${text}` : text };
  };
  if (message.type === 'error') return say('error', message.error.message);
  if (message.type === 'warning') return say('warn', message.text);
  return message.type === 'info' ? say('info', message.text) : undefined;
}
