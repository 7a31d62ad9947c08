import { Validations } from 'aws-cdk-lib';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { DefinitionBody, StateMachine } from 'aws-cdk-lib/aws-stepfunctions';
import type { Construct } from 'constructs';
import { packagePath } from '../lib/base/package.js';
import { allow } from './grants.js';

/** A machine from its committed definition. `functions` fills in the definition's `${Name}`s. */
export function createMachine(
  scope: Construct,
  id: string,
  file: string,
  functions: Record<string, IFunction>,
): StateMachine {
  const arns = Object.fromEntries(Object.entries(functions).map(([name, { functionArn }]) => [name, functionArn]));
  const machine = new StateMachine(scope, id, {
    definitionBody: DefinitionBody.fromFile(packagePath(`statemachines/${file}`)),
    definitionSubstitutions: arns,
  });
  machine.addToRolePolicy(allow(['lambda:InvokeFunction'], Object.values(arns)));
  Validations.of(machine).acknowledge(
    {
      id: 'AwsSolutions-SF1',
      reason: 'A Standard execution keeps its whole history for 90 days; logs would repeat it.',
    },
    { id: 'AwsSolutions-SF2', reason: 'Each run records the time and use of its steps; traces would repeat that.' },
  );
  return machine;
}
