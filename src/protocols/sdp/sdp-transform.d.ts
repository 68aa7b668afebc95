// The package has no types, and turns every value that looks like a number into one.
declare module 'sdp-transform' {
  type Text = string | number;

  export interface MediaSection {
    type?: Text;
    port?: Text;
    protocol?: Text;
    payloads?: Text;
    control?: Text | undefined;
    rtp: { payload: Text; codec: Text; rate?: Text; encoding?: Text | undefined }[];
    fmtp: { payload: Text; config: Text }[];
    readonly invalid?: readonly { readonly value: unknown }[];
  }

  export interface Session {
    origin?: Record<'username' | 'sessionId' | 'sessionVersion' | 'netType' | 'ipVer' | 'address', Text>;
    name?: Text;
    description?: Text | undefined;
    connection?: { version: number; ip: string };
    timing?: { start: number; stop: number };
    control?: Text | undefined;
    media: MediaSection[];
  }

  export function parse(text: string): Session;
  export function write(session: Session): string;
}
