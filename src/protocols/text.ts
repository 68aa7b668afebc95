/** Where an offset lies in a text, as an editor shows it: `line 3, column 7`. */
export function placeIn(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `line ${lines.length}, column ${[...(lines.at(-1) as string)].length + 1}`;
}

function encodingOf([first, second]: Uint8Array): string {
  // Without a byte order mark, UTF-16 shows by the zero beside a first character in ASCII.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : 'utf-8';
}

/** Reads a file as editors save it: UTF-8 or UTF-16, with or without a byte order mark. Lines end in `\n`. */
export function decodeText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  const text = new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
  let fault = text.indexOf('\0');
  try {
    new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    fault = text.indexOf('\ufffd');
  }
  // Which code page it is cannot be known, and a guess would change names and passwords.
  if (fault >= 0)
    throw new SyntaxError(`${placeIn(text, fault)}: this is not UTF-8 or UTF-16; save it as UTF-8`);
  return text;
}
