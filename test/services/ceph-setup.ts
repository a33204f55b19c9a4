import { startCeph } from '../support/ceph.js';

/** One Ceph for all the suites of a run. */
export default async function setUp({ provide }) {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const ceph = await startCeph();
  provide('ceph', ceph.options);
  return () => ceph.stop();
}
