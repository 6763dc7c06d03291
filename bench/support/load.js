import { connect } from 'node:net';

const CONNECTIONS = 32;
const OK = Buffer.from('HTTP/1.1 200');

/**
 * Sends ready-made requests to a loopback port for a fixed time, one at a time on each connection, and gives the
 * answers per second. It does so little that the server, not the client, sets the pace: a general load tool in
 * Node is slower than an open Fastify route, which would flatter every ratio to that route.
 */
export async function requestsPerSecond(port, nextRequest, milliseconds) {
  const start = performance.now();
  let answers = 0;
  const converse = (resolve, reject) => {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true }, () => socket.write(nextRequest()));
    let atStart = true;
    socket.setTimeout(10_000, () => socket.destroy(new Error('The server stopped answering')));
    socket.on('error', reject).on('close', resolve);
    socket.on('data', (chunk) => {
      if (atStart && OK.compare(chunk, 0, OK.length) !== 0) return socket.destroy(new Error(`Refused: ${chunk}`));
      // Each body is one flat JSON object, so a closing brace ends the answer.
      atStart = chunk.at(-1) === 0x7d;
      if (!atStart) return;
      answers++;
      if (performance.now() - start < milliseconds) socket.write(nextRequest());
      else socket.destroy();
    });
  };
  await Promise.all(Array.from({ length: CONNECTIONS }, () => new Promise(converse)));
  return (answers * 1_000) / (performance.now() - start);
}
