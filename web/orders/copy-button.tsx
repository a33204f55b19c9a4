import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';

const CONFIRMATION_MS = 2500;

/** The clipboard API is missing on plain HTTP, where many internal tools live. There the older command does it. */
async function copy(text: string): Promise<boolean> {
  try {
    await window.navigator.clipboard.writeText(text);
    return true;
  } catch {
    const fill = (event: ClipboardEvent): void => {
      event.clipboardData?.setData('text/plain', text);
      event.preventDefault();
    };
    document.addEventListener('copy', fill);
    const isCopied = document.execCommand('copy');
    document.removeEventListener('copy', fill);
    return isCopied;
  }
}

export function CopyButton({ label, text, look }: { label: string; text: string; look?: 'plain' }): VNode {
  const [outcome, setOutcome] = useState<string>();
  useEffect(() => {
    const timer = outcome ? window.setTimeout(() => setOutcome(undefined), CONFIRMATION_MS) : undefined;
    return () => clearTimeout(timer);
  }, [outcome]);
  const click = async (): Promise<void> => setOutcome((await copy(text)) ? 'Copied' : 'Could not copy');
  return (
    <button type="button" class={`copy ${look ?? ''}`} aria-live="polite" onClick={click}>
      {outcome ?? label}
    </button>
  );
}
