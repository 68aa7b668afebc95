const POLL_MS = 1000;
const notice = document.querySelector('#notice');
const players = new Map();

/** Plays `address` in `video`, and returns a function that stops it. */
function play(video, address, onFailure) {
  if (!Hls.isSupported()) {
    video.onerror = onFailure;
    video.src = address;
    return () => video.removeAttribute('src');
  }
  const hls = new Hls();
  hls.on(Hls.Events.ERROR, (_, { fatal }) => fatal && onFailure());
  hls.loadSource(address);
  hls.attachMedia(video);
  return () => hls.destroy();
}

class Player {
  #section = document.querySelector('template').content.firstElementChild.cloneNode(true);
  #stop;

  constructor({ id, name }) {
    this.#section.querySelector('h2').textContent = `${name} (dasher ${id})`;
    document.querySelector('main').append(this.#section);
  }

  update({ dash, hls }) {
    for (const [kind, address] of Object.entries({ dash, hls })) {
      const link = this.#section.querySelector(`.${kind}`);
      link.hidden = !address;
      if (address) link.href = address;
    }
    const waiting = dash
      ? 'This page plays HLS, which this output does not have.'
      : 'Waiting for the first segment.';
    this.#section.querySelector('span').textContent = hls ? '' : waiting;
    if (!hls) this.#pause();
    // After a failure, the next update starts it again.
    else this.#stop ??= play(this.#section.querySelector('video'), hls, () => this.#pause());
  }

  remove() {
    this.#pause();
    this.#section.remove();
  }

  #pause() {
    this.#stop?.();
    this.#stop = undefined;
  }
}

function show(outputs) {
  const current = new Map(outputs.map((output) => [`${output.id}/${output.name}`, output]));
  for (const [key, player] of players) {
    if (current.has(key)) continue;
    player.remove();
    players.delete(key);
  }
  for (const [key, output] of current) {
    if (!players.has(key)) players.set(key, new Player(output));
    players.get(key).update(output);
  }
  notice.textContent = outputs.length > 0 ? '' : 'Nothing to play. The output of each dasher appears here.';
}

async function refresh() {
  try {
    show(await (await fetch('streams')).json());
  } catch {
    notice.textContent = 'The server does not answer. Trying again.';
  }
  setTimeout(refresh, POLL_MS);
}

refresh();
