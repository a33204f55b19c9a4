/** Node has had these under one name and then the other. */
type Locale = Intl.Locale & { timeZones?: string[]; getTimeZones?(): string[] };

/** The United Kingdom as a whole has no bank holiday in August, since Scotland keeps it on another day. */
const USUAL_PARTS: Record<string, string> = { GB: 'GB-ENG' };

/** The country whose time zone this is, or its usual part, if there is just one and its public holidays are known. */
export async function regionOfZone(timeZone: string): Promise<string | undefined> {
  // An offset or an abbreviation names no place, even where the time zone database links it to one.
  if (!timeZone.includes('/') || /^etc\//i.test(timeZone)) return undefined;

  const zone = new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone;
  const { default: Holidays } = await import('date-holidays');
  const countries = Object.keys(new Holidays().getCountries()).filter((region) => {
    const locale: Locale = new Intl.Locale('und', { region });
    return (locale.getTimeZones?.() ?? locale.timeZones)?.includes(zone);
  });
  return countries.length === 1 ? (USUAL_PARTS[countries[0]] ?? countries[0]) : undefined;
}
