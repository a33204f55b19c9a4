import { z } from 'zod';
import { easypost } from './easypost.js';
import { shopify } from './shopify.js';

export const FEEDS = { shopify, easypost };
export type FeedName = keyof typeof FEEDS;
export const FEED_NAMES = Object.keys(FEEDS) as FeedName[];

const PERSONAL =
  /(email|phone|(first|last)_name|address[12]|browser_ip|signed_by|(address|destination)\.(name|company|latitude|longitude))$/;

const path = z
  .string()
  .min(1)
  .refine((given) => !PERSONAL.test(given), 'expected a path that is no name, street address, email or phone number');

/** A variable's text is split at commas and line ends only if it is no secret as it stands. */
const oneSecret = z.string().regex(/^[^,\n]+$/);

const feed = z
  .strictObject({
    secret: z
      .union([z.array(z.string().min(1)), oneSecret.transform((one) => [one])], 'expected a secret, or a list of them')
      .default([]),
    features: z.record(z.string(), path).default({}),
  })
  .prefault({});

export const feedSettings = z
  .strictObject({ shopify: feed, easypost: feed } satisfies Record<FeedName, unknown>)
  .prefault({});

export type FeedSettings = z.output<typeof feedSettings>;
