import { type Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { EmailSubscription } from 'aws-cdk-lib/aws-sns-subscriptions';
import type { Construct } from 'constructs';

/** A topic that hears when any of these metrics rises above zero. */
export function createAlarms(
  scope: Construct,
  watched: Record<string, [metric: Metric, meaning: string]>,
  email?: string,
): Topic {
  const topic = new Topic(scope, 'Alarms', { enforceSSL: true });
  if (email) topic.addSubscription(new EmailSubscription(email));
  const alarms = Object.entries(watched).map(([id, [metric, alarmDescription]]) => {
    const treatMissingData = TreatMissingData.NOT_BREACHING;
    const alarm = metric.createAlarm(scope, id, {
      alarmDescription,
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData,
    });
    alarm.addAlarmAction(new SnsAction(topic));
    return alarm.alarmArn;
  });
  // The policy that demands TLS replaces the topic's default one, which is what lets alarms publish.
  topic.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
      actions: ['sns:Publish'],
      resources: [topic.topicArn],
      conditions: { ArnEquals: { 'aws:SourceArn': alarms } },
    }),
  );
  return topic;
}
