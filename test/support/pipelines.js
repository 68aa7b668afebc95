import { onTestFinished } from 'vitest';
import { linkChain } from '../../src/core/linking.js';
import { Pipeline } from '../../src/core/pipeline.js';

/** A pipeline of linked elements, with the `messages` of its bus. It stops when the test ends. */
export function pipelineOf(elements, options) {
  const pipeline = new Pipeline(options).add(...elements);
  if (elements.length > 0) linkChain(...elements);
  pipeline.messages = [];
  pipeline.bus.on('message', (message) => pipeline.messages.push(message));
  onTestFinished(() => pipeline.setState('null'));
  return pipeline;
}
