/** Runs each sample on the emulator, and keeps what the Lambdas metered for each step. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createS3Client, S3 } from '../../lib/aws/s3.js';
import { findShape } from '../../lib/cost/estimate.js';
import { localHost } from '../../lib/local/host.js';
import { loadPlan } from '../../lib/local/run.js';
import { RemoteStack } from '../../lib/remote/stack.js';
import { cdk, deploy, useEmulator } from '../../test/cloud/emulator.js';
import { demOf, LAMBDAS, MEASURED, SAMPLES, WORK } from './samples.js';

const emulator = await useEmulator();
try {
  const assembly = join(emulator.folder, 'cdk.out');
  await cdk([
    'synth',
    '--quiet',
    '--app',
    'node dist/cdk/app.js',
    '--output',
    assembly,
    '-c',
    `concurrency=${LAMBDAS}`,
  ]);
  const { url, bucket } = await deploy(assembly);
  const stack = await RemoteStack.at(url);
  const s3 = new S3(createS3Client());
  const measured = [];
  for (const [index, sample] of SAMPLES.entries()) {
    const { job, tileSize, lambdas } = sample;
    const dem = await demOf(sample);
    // A batch shares the Lambdas among its regions, so ignored ones leave this region just its share.
    const regions = Array.from({ length: LAMBDAS / lambdas }, (_, id) => ({ id: `${id}`, dem }));
    const batch = { name: `sample-${index}`, job, tileSize, regions, ignore: regions.slice(1).map(({ id }) => id) };
    const [{ run, error }] = (await stack.waitForBatch(batch.name, await stack.startBatch(batch), () => {})).rows;
    if (error) throw new Error(`${sample.name}: ${error}`);
    const { use, timings } = (await s3.getJson({ Bucket: bucket, Key: `runs/${run}/attempt-1.json` })).value;
    const outputs = await s3.list({ Bucket: bucket, Key: `results/${batch.name}/` });
    await s3.delete(
      bucket,
      outputs.map(({ key }) => key),
    );
    const plan = await loadPlan({ ...job, dem }, tileSize);
    const shape = await findShape(localHost(WORK, 1), plan);
    const resultBytes = outputs.reduce((sum, { size }) => sum + size, 0);
    const tasks = Object.fromEntries(timings.map((timing) => [timing.step, timing.tasks]));
    measured.push({ ...sample, plan, shape, use, tasks, resultBytes });
    writeFileSync(MEASURED, JSON.stringify(measured));
    console.error(`measured ${sample.name}`);
  }
} finally {
  await emulator.stop();
}
