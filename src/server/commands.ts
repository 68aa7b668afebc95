import type { Failure } from '../control/failure.js';
import type { PipelineManager, Reply } from '../control/pipeline-manager.js';
import type { State } from './messages.js';

const STATUS_CODES: Record<Failure, number> = { invalid: 400, 'not-found': 404, conflict: 409, failed: 422 };

export function statusOf(failure: Failure | undefined): number {
  return failure ? STATUS_CODES[failure] : 200;
}

/** Takes the token out of a request, so that it reaches no warning, log or state file. */
export function takeToken(request: object): unknown {
  const { token } = request as { token?: unknown };
  Reflect.deleteProperty(request, 'token');
  return token;
}

/** Runs a request that came over HTTP or a WebSocket, where success is null in both of its forms. */
export async function runRequest(
  manager: PipelineManager,
  request: object,
): Promise<{ status: number; reply: Reply }> {
  takeToken(request);
  const { reply, failure } = await manager.run(request);
  return { status: statusOf(failure), reply: failure ? reply : { ...reply, error: null } };
}

export function stateOf(manager: PipelineManager): State {
  return manager.state() as unknown as State;
}
