# Prometheus rules for replicas scraped under job="bywhen". See "Alerts" in docs/operations.md.
groups:
  - name: bywhen
    rules:
      - alert: BywhenServerDown
        expr: up{job="bywhen"} == 0 or absent(up{job="bywhen"})
        for: 2m
        labels:
          severity: page
        annotations:
          summary: A bywhen replica cannot be scraped, or none is known.

      - alert: BywhenErrors
        expr: |
          sum(rate(bywhen_http_request_duration_seconds_count{route!~"/healthz|/readyz|/metrics", status=~"5.."}[5m]))
            / sum(rate(bywhen_http_request_duration_seconds_count{route!~"/healthz|/readyz|/metrics"}[5m]))
            > 0.001
        for: 5m
        labels:
          severity: page
        annotations:
          summary: More than 0.1% of bywhen's answers are server errors.

      - alert: BywhenOrderStoreDown
        expr: bywhen_order_store_up == 0
        for: 2m
        labels:
          severity: page
        annotations:
          summary: A bywhen replica cannot reach the order store, so its lookups fail.

      - alert: BywhenSlow
        expr: |
          histogram_quantile(0.99,
            sum by (le) (rate(bywhen_http_request_duration_seconds_bucket{route="/orders/:id/eta"}[5m]))
          ) > 0.05
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The p99 of bywhen's lookups is over 50 ms.

      # A night and a half: the first missed training is noticed that same day.
      - alert: BywhenModelStale
        expr: max(bywhen_model_age_seconds) > 36 * 3600
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The live model is over 36 hours old. Training failed, the gate refused, or a pin was left.

      - alert: BywhenReloadsFailing
        expr: increase(bywhen_model_reload_failures_total[5m]) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: A bywhen replica cannot follow the model store, and serves its last good model.

      # One night's orders share their luck, so a single version's deviation says little.
      - alert: BywhenCoverageDrifting
        expr: avg_over_time(max(bywhen_model_achieved_coverage_deviation)[3d:1h]) > 0.1
        for: 1d
        labels:
          severity: warning
        annotations:
          summary: Real orders have missed their stated confidence by over 10 points for days.

      # Both limits are the default of "staleAfter", past which answers carry stale_data.
      - alert: BywhenOrdersStale
        expr: min(bywhen_order_store_data_age_seconds) > 3 * 86400
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Nothing new has reached the order store for three days, so orders shown as open may have come.

      - alert: BywhenTrainingDataStale
        expr: max(bywhen_model_data_age_seconds) > 3 * 86400
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: The live model learned from data that ended over three days ago.

      - alert: BywhenFeaturesMissing
        expr: max(bywhen_model_missing_features) > 0
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: The order store, or its new orders, lack a feature that the live model uses.

      # Every replica reports these three from the store, and none does before the first pass.
      - alert: BywhenNotifyStopped
        expr: min(bywhen_notify_pass_age_seconds) > 1800
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: No pass of notify has finished for half an hour.

      - alert: BywhenNoticesHeldBack
        expr: max(bywhen_notices_held_back) > max(increase(bywhen_notices_recorded_total[1d]))
        for: 1h
        labels:
          severity: warning
        annotations:
          summary: More notices are held back than were recorded in the last day. Look for a new model or a stalled import.

      - alert: BywhenWebhookFailing
        expr: max(bywhen_notices_oldest_unsent_age_seconds) > 3600
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: A notice has waited over an hour for the webhook to take it.

      # A small shop may be quiet for a night. Each replica counts its own messages, from its start.
      - alert: BywhenFeedSilent
        expr: sum by (feed) (increase(bywhen_feed_messages_total{outcome!~"refused|invalid"}[1h])) == 0
        for: 23h
        labels:
          severity: warning
        annotations:
          summary: A feed has had no good message for a day. Check its webhooks at the service, and its secret.
