import type { AddressInfo } from 'node:net';
import { fastify } from 'fastify';
import type { Publication } from '../control/stage.js';
import type { Endpoint } from './addresses.js';
import { addPageRoutes } from './page-routes.js';
import { addStreamRoutes } from './stream-routes.js';

const IDLE_MS = 60_000;
/** A file name of 255 bytes, each of them percent-encoded. */
const LONGEST_NAME = 3 * 255;

/** The HTTP port: the dashers' files, and a page that plays them. */
export class HttpPort {
  readonly #app = fastify({
    connectionTimeout: IDLE_MS,
    forceCloseConnections: true,
    routerOptions: { maxParamLength: LONGEST_NAME },
  });

  constructor(publications: () => readonly Publication[]) {
    this.#app.addHook('onRequest', async (_request, reply) => {
      reply.header('x-content-type-options', 'nosniff');
    });
    // A segment that is missing now may be there in a moment.
    this.#app.setNotFoundHandler((request, reply) =>
      reply
        .code(404)
        .header('cache-control', 'no-store')
        .send({ error: `there is nothing at ${request.url}` }),
    );
    addPageRoutes(this.#app);
    addStreamRoutes(this.#app, publications);
  }

  /** Returns the port, which the system chooses when 0 is asked for. */
  async listen({ host, port }: Endpoint): Promise<number> {
    await this.#app.listen({ host, port });
    return (this.#app.server.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    await this.#app.close();
  }
}
