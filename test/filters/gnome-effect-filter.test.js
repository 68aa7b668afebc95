import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { GnomeEffectFilter, makeElement, parseBin } from '../../src/index.js';
import { scratchFolder } from '../support/folders.js';
import { colorAt, expectColor, recordFrames } from '../support/pictures.js';
import { pipelineOf } from '../support/pipelines.js';

const GREY =
  '[Effect]\nName=Grey\nName[fr]=Grisé\nComment=No colour\nCategory=Color;Old;\nPipelineDescription=videobalance saturation=0\n';

function folderOf(files) {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

test.each([
  ['UTF-8', GREY],
  ['UTF-16 with CRLF', Buffer.from(`\ufeff${GREY.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('an effect file in %s loads and runs', async (_, content) => {
  const effect = await GnomeEffectFilter.load(join(folderOf({ 'a.effect': content }), 'a.effect'));
  expect(effect).toMatchObject({ name: 'Grey', categories: ['Color', 'Old'], missingElements: [] });
  expect([effect.nameIn('fr_CA'), effect.commentIn('fr')]).toEqual(['Grisé', 'No colour']);

  const [source, sink] = [parseBin('videotestsrc pattern=red num-buffers=1'), makeElement('fakesink')];
  const pipeline = pipelineOf([]).add(source, sink);
  const seen = recordFrames(sink, (frame) => ({ color: colorAt(frame) }));
  (await effect.apply(pipeline, source.srcPad())).link(sink.sink);
  await pipeline.run();
  expectColor(seen[0].color, [76, 76, 76]);
});

test('a folder lists its effects, and says what is wrong with the other files', async () => {
  const folder = folderOf({
    'grey.effect': GREY,
    'odd.effect': '[Effect]\nPipelineDescription=warp ! videoflip ! twist',
    'a.effect': '[Effect]\nName=Nothing',
    'b.effect': '[Desktop Entry]\nName=Other',
    'c.effect': '[Effect]\nPipelineDescription=videoflip !',
    'notes.txt': 'not an effect',
  });
  mkdirSync(join(folder, 'd.effect'));
  const { effects, errors } = await GnomeEffectFilter.list(folder);
  expect(effects.map(({ name }) => name)).toEqual(['Grey', 'odd']);
  expect(errors.map(({ message }) => message.slice(folder.length + 1))).toEqual([
    'a.effect: its [Effect] group has no PipelineDescription',
    'b.effect: it has no [Effect] group',
    'c.effect: PipelineDescription: column 12: expected an element after "!", but the description ends',
    'd.effect: it is a folder',
  ]);
  const source = makeElement('videotestsrc');
  await expect(effects[1].apply(pipelineOf([source]), source.src)).rejects.toThrow(
    'cannot apply odd: there is no element "warp" or "twist"',
  );
});

test('a missing folder is named', async () => {
  const folder = join(scratchFolder(), 'effects');
  await expect(GnomeEffectFilter.list(folder)).rejects.toThrow(`${folder}: there is no such folder`);
});
