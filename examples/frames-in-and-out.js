// Draws frames in JavaScript, has them scaled, and reads the results.
import { parseLaunch } from 'millrace';

const [WIDTH, HEIGHT] = [320, 180];

function* fade() {
  for (const red of [0, 100, 200]) yield Buffer.alloc(WIDTH * HEIGHT * 3, Buffer.of(red, 0, 255 - red));
}

const pipeline = parseLaunch(`
  appsrc name=in caps="video/x-raw, format=RGB, width=${WIDTH}, height=${HEIGHT}, framerate=25/1"
  ! videoscale ! video/x-raw, width=32, height=18
  ! appsink name=out sync=false`);

async function read(sink) {
  for await (const { buffer: frame } of sink) {
    const [red] = frame.plane(0).data;
    console.log(`${frame.pts / 1000} ms: ${frame.width}x${frame.height}, red ${Math.round(red / 10) * 10}`);
  }
}

await Promise.all([pipeline.run(), pipeline.findByName('in').feed(fade()), read(pipeline.findByName('out'))]);
