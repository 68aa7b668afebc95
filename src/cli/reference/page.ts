const TERMINAL_WIDTH = 100;
const MARKDOWN_WIDTH = 110;

/** A table whose first column is a name, and whose last one may be long. */
export interface Table {
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
}

/** A piece of reference, which can be written for a terminal or as Markdown. Text marks code with backticks. */
export interface Page {
  readonly title: string;
  readonly paragraphs?: readonly string[];
  readonly table?: Table;
  readonly sections?: readonly Page[];
}

function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  // A line that began with a dash or a number and a stop would be read as a list.
  for (const word of text.split(/ (?![-+*>#]|\d+[.)])/)) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < width) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

export function asText({ title, paragraphs = [], table, sections = [] }: Page, indent = ''): string {
  const block = (text: string, depth: number): string[] => {
    const margin = indent + '  '.repeat(depth);
    return text
      ? wrap(text.replaceAll('`', ''), TERMINAL_WIDTH - margin.length).map((line) => margin + line)
      : [];
  };
  const rows = (table?.rows ?? []).flatMap(([name, ...cells]) => {
    const facts = cells.slice(0, -1).flatMap((cell, index) => {
      if (!cell) return [];
      return table?.headings[index + 1] === 'Default' && cell.startsWith('`') ? `default ${cell}` : cell;
    });
    return [...block(`${name}: ${facts.join('; ')}`, 1), ...block(cells.at(-1) ?? '', 3)];
  });
  const lines = [...block(title, 0), ...paragraphs.flatMap((text) => block(text, 1)), ...rows];
  return [lines.join('\n'), ...sections.map((section) => asText(section, `${indent}  `))].join('\n\n');
}

/** Outside code, `<` and `*` would be markup. */
const escapeMarkup = (text: string): string =>
  text.replace(/`[^`]*`|([<*])/g, (part, sign) => (sign ? `\\${sign}` : part));

export function asMarkdown({ title, paragraphs = [], table, sections = [] }: Page, level = 1): string {
  const row = (cells: readonly string[]): string =>
    `| ${cells.map((cell) => escapeMarkup(cell).replaceAll('|', '\\|')).join(' | ')} |`;
  const tableLines = table?.rows.length
    ? [table.headings, table.headings.map(() => '---'), ...table.rows]
    : [];
  return [
    `${'#'.repeat(level)} ${title}`,
    ...paragraphs.map((text) => wrap(escapeMarkup(text), MARKDOWN_WIDTH).join('\n')),
    ...(tableLines.length > 0 ? [tableLines.map(row).join('\n')] : []),
    ...sections.map((section) => asMarkdown(section, level + 1)),
  ].join('\n\n');
}
