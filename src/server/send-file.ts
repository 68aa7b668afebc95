import { constants, type FileHandle, open } from 'node:fs/promises';
import type { FastifyReply } from 'fastify';

const ABSENT = ['ENOENT', 'ENOTDIR', 'ENAMETOOLONG', 'ELOOP'];

async function openUnlessAbsent(path: string): Promise<FileHandle | undefined> {
  try {
    // No link leads out of the folder, and no named pipe blocks a thread.
    return await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
  } catch (error) {
    if (ABSENT.includes((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

/**
 * Answers with a file, or with 404. Its length is read after it is opened, since a manifest can be replaced
 * at any moment, and the length of one version must not go out with the content of another.
 */
export async function sendFile(
  reply: FastifyReply,
  path: string,
  type: string,
  caching: string,
): Promise<unknown> {
  let file = await openUnlessAbsent(path);
  try {
    const stats = await file?.stat();
    if (!file || !stats?.isFile()) {
      reply.callNotFound();
      return reply;
    }
    const version = `"${stats.ino}-${stats.size}-${stats.mtimeMs}"`;
    reply.header('cache-control', caching).header('etag', version);
    if (reply.request.headers['if-none-match']?.includes(version)) return reply.code(304).send();
    const content = file.createReadStream();
    file = undefined; // The stream closes it.
    return reply.type(type).header('content-length', stats.size).send(content);
  } finally {
    await file?.close();
  }
}
