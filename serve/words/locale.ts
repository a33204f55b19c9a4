import { memoize } from '../../core/memoize.js';
import { de } from './languages/de.js';
import { en, type Language } from './languages/en.js';
import { es } from './languages/es.js';
import { fr } from './languages/fr.js';
import { pt } from './languages/pt.js';
import { LocalTime } from './local-time.js';

export const DEFAULT_LOCALE = 'en';

export const LANGUAGES = new Map(Object.entries({ de, en, es, fr, pt }));
const MAX_CACHED_LOCALES = 50;
const MAX_CACHED_SHARES = 500;

/** A language, with the dates and numbers of one of its regions. */
export interface Locale {
  /** The one that is spoken, which is English where the one asked for is not known. */
  tag: string;
  words: Language;
  time: LocalTime;
  percent(share: number): string;
}

/** The language and region alone: an extension could ask for another calendar, or other digits. */
function parseTag(text: string): Pick<Intl.Locale, 'language' | 'region'> {
  try {
    return new Intl.Locale(text.replaceAll('_', '-'));
  } catch {
    return { language: DEFAULT_LOCALE };
  }
}

export const localeNamed = memoize(MAX_CACHED_LOCALES, (asked: string): Locale => {
  const { language, region } = parseTag(asked);
  const words = LANGUAGES.get(language);
  const tag = words ? [language, region].filter(Boolean).join('-') : DEFAULT_LOCALE;
  const percents = new Intl.NumberFormat(tag, { style: 'percent', maximumFractionDigits: 8 });
  const percent = memoize(MAX_CACHED_SHARES, (share: number) => percents.format(share));
  return { tag, words: words ?? en, time: new LocalTime(tag), percent };
});
