import type { ReactNode } from 'react';

interface Props {
  readonly title: string;
  readonly className: string;
  /** Stands beside the title. */
  readonly tools?: ReactNode;
  readonly children: ReactNode;
}

export function Panel({ title, className, tools, children }: Props) {
  return (
    <section className={`panel ${className}`} aria-label={title}>
      <header>
        <h2>{title}</h2>
        {tools}
      </header>
      {children}
    </section>
  );
}

/** What a panel says while it has nothing to show. */
export function Empty({ children }: { readonly children: ReactNode }) {
  return <p className="empty">{children}</p>;
}
