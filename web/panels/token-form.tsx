interface Props {
  readonly wasRefused: boolean;
  readonly onToken: (token: string) => void;
}

export function TokenForm({ wasRefused, onToken }: Props) {
  return (
    <form className="panel token" action={(data) => onToken(String(data.get('token')).trim())}>
      <h2>This server needs its token</h2>
      <p>
        It is the value of <code>--token</code> or <code>MILLRACE_TOKEN</code>. This tab keeps it until it is
        closed.
      </p>
      <input
        name="token"
        type="password"
        aria-label="Token"
        required
        pattern=" *[!-~]+ *"
        title="ASCII characters, without spaces"
        // biome-ignore lint/a11y/noAutofocus: it is the only control on the page
        autoFocus
      />
      {wasRefused && (
        <p role="alert" className="trouble error">
          The token is wrong.
        </p>
      )}
      <button type="submit" className="primary">
        Connect
      </button>
    </form>
  );
}
