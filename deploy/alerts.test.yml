# promtool test rules deploy/alerts.test.yml
rule_files: [alerts.yml]
evaluation_interval: 5m

tests:
  - name: a healthy fleet just inside every limit, with one failed poll and a draining replica's probe
    interval: 1m
    input_series:
      - { series: 'up{job="bywhen", instance="a"}', values: 1x30 }
      - { series: 'bywhen_order_store_up{instance="a"}', values: 1x30 }
      - { series: 'bywhen_model_age_seconds{instance="a"}', values: 120000+60x30 }
      - { series: 'bywhen_model_reload_failures_total{instance="a"}', values: 0x4 1x25 }
      - { series: 'bywhen_model_achieved_coverage_deviation{instance="a"}', values: 0.09x30 }
      - {
          series: 'bywhen_http_request_duration_seconds_count{route="/orders/:id/eta", status="200"}',
          values: 0+10000x30,
        }
      - {
          series: 'bywhen_http_request_duration_seconds_count{route="/orders/:id/eta", status="404"}',
          values: 0+500x30,
        }
      - { series: 'bywhen_http_request_duration_seconds_count{route="/orders/:id/eta", status="503"}', values: 0+9x30 }
      - { series: 'bywhen_http_request_duration_seconds_count{route="/readyz", status="503"}', values: 0+60x30 }
      - { series: 'bywhen_http_request_duration_seconds_bucket{route="/orders/:id/eta", le="0.05"}', values: 0+991x30 }
      - { series: 'bywhen_http_request_duration_seconds_bucket{route="/orders/:id/eta", le="0.1"}', values: 0+1000x30 }
      - { series: 'bywhen_http_request_duration_seconds_bucket{route="/orders/:id/eta", le="+Inf"}', values: 0+1000x30 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 30m, exp_samples: [] }
      - { expr: 'count_over_time(ALERTS{alertstate="firing"}[30m])', eval_time: 30m, exp_samples: [] }

  - name: a fleet just past every limit
    interval: 1m
    input_series:
      - { series: 'up{job="bywhen", instance="a"}', values: 1x30 }
      - { series: 'up{job="bywhen", instance="b"}', values: 1x5 0x24 }
      - { series: 'bywhen_order_store_up{instance="a"}', values: 1x5 0x24 }
      - { series: 'bywhen_model_age_seconds{instance="a"}', values: 129600+60x30 }
      - { series: 'bywhen_model_reload_failures_total{instance="a"}', values: 0+6x30 }
      - {
          series: 'bywhen_http_request_duration_seconds_count{route="/orders/:id/eta", status="200"}',
          values: 0+10000x30,
        }
      - { series: 'bywhen_http_request_duration_seconds_count{route="/orders/:id/eta", status="503"}', values: 0+11x30 }
      - { series: 'bywhen_http_request_duration_seconds_bucket{route="/orders/:id/eta", le="0.05"}', values: 0+989x30 }
      - { series: 'bywhen_http_request_duration_seconds_bucket{route="/orders/:id/eta", le="0.1"}', values: 0+1000x30 }
      - { series: 'bywhen_http_request_duration_seconds_bucket{route="/orders/:id/eta", le="+Inf"}', values: 0+1000x30 }
    promql_expr_test:
      - expr: count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - { labels: '{alertname="BywhenServerDown", instance="b"}', value: 1 }
          - { labels: '{alertname="BywhenErrors"}', value: 1 }
          - { labels: '{alertname="BywhenOrderStoreDown", instance="a"}', value: 1 }
          - { labels: '{alertname="BywhenSlow"}', value: 1 }
          - { labels: '{alertname="BywhenModelStale"}', value: 1 }
          - { labels: '{alertname="BywhenReloadsFailing", instance="a"}', value: 1 }

  - name: data and notices just inside their limits, with fewer notices held back than recorded
    interval: 5m
    input_series:
      - { series: 'up{job="bywhen", instance="a"}', values: 1x24 }
      - { series: 'bywhen_order_store_data_age_seconds{instance="a"}', values: 259200x24 }
      - { series: 'bywhen_model_data_age_seconds{instance="a"}', values: 259200x24 }
      - { series: 'bywhen_model_missing_features{instance="a"}', values: 1x9 0x14 }
      - { series: 'bywhen_notify_pass_age_seconds{instance="a"}', values: 1800x24 }
      - { series: 'bywhen_notices_held_back{instance="a"}', values: 40x24 }
      - { series: 'bywhen_notices_recorded_total{instance="a"}', values: 0+10x24 }
      - { series: 'bywhen_notices_oldest_unsent_age_seconds{instance="a"}', values: 3600x24 }
    promql_expr_test:
      - { expr: 'count_over_time(ALERTS{alertstate="firing"}[2h])', eval_time: 2h, exp_samples: [] }

  - name: data and notices just past their limits
    interval: 5m
    input_series:
      - { series: 'up{job="bywhen", instance="a"}', values: 1x24 }
      - { series: 'bywhen_order_store_data_age_seconds{instance="a"}', values: 259201x24 }
      - { series: 'bywhen_model_data_age_seconds{instance="a"}', values: 259201x24 }
      - { series: 'bywhen_model_missing_features{instance="a"}', values: 1x24 }
      - { series: 'bywhen_notify_pass_age_seconds{instance="a"}', values: 1801x24 }
      - { series: 'bywhen_notices_held_back{instance="a"}', values: 40x24 }
      - { series: 'bywhen_notices_recorded_total{instance="a"}', values: 500+1x24 }
      - { series: 'bywhen_notices_oldest_unsent_age_seconds{instance="a"}', values: 3601x24 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 65m
        exp_samples:
          - { labels: '{alertname="BywhenOrdersStale"}', value: 1 }
          - { labels: '{alertname="BywhenTrainingDataStale"}', value: 1 }
          - { labels: '{alertname="BywhenFeaturesMissing"}', value: 1 }
          - { labels: '{alertname="BywhenNotifyStopped"}', value: 1 }
          - { labels: '{alertname="BywhenNoticesHeldBack"}', value: 1 }
          - { labels: '{alertname="BywhenWebhookFailing"}', value: 1 }

  - name: every replica has left service discovery
    interval: 1m
    input_series:
      - { series: 'up{job="bywhen", instance="a"}', values: 1x5 stale }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - { labels: '{alertname="BywhenServerDown"}', value: 1 }

  - name: one bad night passes, and a lasting drift does not
    interval: 5m
    input_series:
      - { series: 'bywhen_model_achieved_coverage_deviation{instance="a"}', values: 0.03x575 0.2x287 0.03x575 0.2x863 }
    promql_expr_test:
      - expr: count_over_time(ALERTS{alertname="BywhenCoverageDrifting"}[5d])
        eval_time: 5d
        exp_samples: []
      - expr: count(ALERTS{alertname="BywhenCoverageDrifting", alertstate="firing"})
        eval_time: 7d22h
        exp_samples:
          - { labels: "{}", value: 1 }

  - name: a feed whose messages are all refused is silent, and one with a message every twenty hours is not
    interval: 5m
    input_series:
      - { series: 'bywhen_feed_messages_total{feed="shopify", outcome="stored"}', values: 7x300 }
      - { series: 'bywhen_feed_messages_total{feed="shopify", outcome="refused"}', values: 0+1x300 }
      - { series: 'bywhen_feed_messages_total{feed="easypost", outcome="held"}', values: 0x240 1x59 }
    promql_expr_test:
      - expr: count by (feed) (ALERTS{alertname="BywhenFeedSilent", alertstate="firing"})
        eval_time: 22h
        exp_samples: []
      - expr: count by (feed) (ALERTS{alertname="BywhenFeedSilent", alertstate="firing"})
        eval_time: 24h
        exp_samples:
          - { labels: '{feed="shopify"}', value: 1 }
