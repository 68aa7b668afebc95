// A bin with ghost pads, which links like a single element.
import { Bin, GhostSinkPad, GhostSrcPad, linkChain, makeElement, Pipeline } from 'millrace';

/** Takes raw video, and gives one JPEG picture a second. */
function thumbnailer(width, height) {
  const [queue, rate, scale, encoder] = ['queue', 'videorate', 'videoscale', 'jpegenc'].map((name) =>
    makeElement(name),
  );
  const bin = new Bin().add(queue, rate, scale, encoder);
  linkChain(queue, rate, scale);
  scale.link(encoder, { filter: `video/x-raw, width=${width}, height=${height}, framerate=1/1` });
  bin.addPad(new GhostSinkPad('sink', queue.sinkPad()));
  bin.addPad(new GhostSrcPad('src', encoder.srcPad()));
  return bin;
}

const source = makeElement('videotestsrc', { pattern: 'ball', numBuffers: 1 });
const tee = makeElement('tee');
const pipeline = new Pipeline().add(source, tee);
source.link(tee, { filter: 'video/x-raw, framerate=1/1' });

const results = [160, 64].map((width) => {
  const [bin, sink] = [thumbnailer(width, (width * 3) / 4), makeElement('fakesink')];
  pipeline.add(bin, sink);
  linkChain(tee, bin, sink);
  return new Promise((resolve) => sink.once('handoff', () => resolve(sink.sinkPad().caps.structures[0])));
});

await pipeline.run();
for (const format of await Promise.all(results)) {
  console.log(`${format.name} ${format.getInt('width')}x${format.getInt('height')}`);
}
