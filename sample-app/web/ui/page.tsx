import { type ReactNode, useEffect, useRef } from 'react';

interface PageProps {
  readonly title: string;
  readonly lead?: string;
  readonly isNarrow?: boolean;
  readonly children: ReactNode;
}

/** A view. Its heading takes the focus, so that keyboards and screen readers start there, as on a page load. */
export function Page({ title, lead, isNarrow, children }: PageProps): ReactNode {
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    document.title = `${title} · Cinema`;
    heading.current?.focus();
  }, [title]);
  return (
    <div className={isNarrow ? 'page narrow' : 'page'}>
      <div>
        <h1 ref={heading} tabIndex={-1}>
          {title}
        </h1>
        {lead && <p className="muted">{lead}</p>}
      </div>
      {children}
    </div>
  );
}
