import type { VNode } from 'preact';
import { useState } from 'preact/hooks';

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

export function CopyButton({ label, text, isMain }: { label: string; text: string; isMain?: boolean }): VNode {
  const [outcome, setOutcome] = useState<string>();
  const click = async (): Promise<void> => {
    setOutcome((await copy(text)) ? 'Copied' : 'Could not copy');
    setTimeout(() => setOutcome(undefined), CONFIRMATION_MS);
  };
  return (
    <button type="button" class={isMain ? 'main' : undefined} aria-live="polite" onClick={click}>
      {outcome ?? label}
    </button>
  );
}
