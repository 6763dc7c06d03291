import { type ComponentProps, type ReactNode, type SubmitEvent, useId } from 'react';
import { useAction } from '../api/use-action.js';
import { Outcome } from './messages.js';

export type Values = Partial<Record<string, string>>;

interface FormProps {
  readonly button: string;
  /** Gets the fields by name. What it gives or throws is shown. */
  readonly onSubmit: (values: Values) => Promise<string | void>;
  /** Takes the place of the fields after a success, for a form that works once. */
  readonly afterwards?: ReactNode;
  readonly children?: ReactNode;
}

export function Form({ button, onSubmit, afterwards, children }: FormProps): ReactNode {
  const action = useAction();
  const isSpent = afterwards !== undefined && action.done !== undefined;

  function submit(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    const form = event.currentTarget;
    action.run(async () => {
      const done = await onSubmit(Object.fromEntries(new FormData(form)) as Values);
      for (const input of form.querySelectorAll<HTMLInputElement>('[type=password]')) input.value = '';
      return done;
    });
  }

  return (
    <form className="stack" onSubmit={submit}>
      {!isSpent && (
        <>
          {children}
          {/* Not `disabled`, which would drop the keyboard's focus. */}
          <button className="primary" aria-disabled={action.isBusy}>
            {button}
          </button>
        </>
      )}
      <Outcome of={action} />
      {isSpent && afterwards}
    </form>
  );
}

export function Field({
  label,
  hint,
  ...input
}: { label: string; hint?: string } & ComponentProps<'input'>): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input id={id} required aria-describedby={hint && `${id}-hint`} {...input} />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Choice({ label, ...select }: { label: string } & ComponentProps<'select'>): ReactNode {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <select id={id} {...select} />
    </div>
  );
}
