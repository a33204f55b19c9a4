# For the configuration of each Nomad client that runs bywhen; a job cannot set this. See "Nomad" in docs/operations.md.
client {
  template {
    # By default the retries end some five minutes into a Vault outage, and Nomad then stops the running tasks.
    # 0 is without end: a task keeps the secrets that it has.
    vault_retry {
      attempts    = 0
      backoff     = "250ms"
      max_backoff = "1m"
    }
  }
}
