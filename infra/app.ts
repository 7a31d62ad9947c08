/** The app that `npx cdk deploy` runs. Its settings come from the context: cdk.json, or `-c name=value`. */
import { App, Stack, Validations } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { Hydrotile } from './hydrotile.js';
import { propsSchema } from './props.js';

const app = new App();

/** Values given on the command line are text. */
function fromContext(name: string): unknown {
  const value = app.node.tryGetContext(name);
  if (typeof value !== 'string') return value;
  if (/^([[{]|\d+$)/.test(value)) return JSON.parse(value);
  return name.startsWith('allowed') ? value.split(',') : value;
}

const stack = new Stack(app, app.node.tryGetContext('stackName') ?? 'Hydrotile', {
  description: 'hydrotile: runs by API, on upload and in batches',
});
// The CDK makes each function depend on its role as well as on the role's policy, which cfn-lint calls redundant.
stack.addMetadata('cfn-lint', { config: { ignore_checks: ['W3005'] } });
const props = Object.fromEntries(Object.keys(propsSchema.shape).map((name) => [name, fromContext(name)]));
// Under the id "Default", the construct's resources and outputs are named as the stack's own.
new Hydrotile(stack, 'Default', props);
Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
