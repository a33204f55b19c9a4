# The replicated server. See "Nomad" in docs/operations.md.

variable "image" {
  type        = string
  description = "The image built from deploy/Dockerfile"
}

variable "config" {
  type        = string
  description = "The path of bywhen.config.json, where nomad is run"
  default     = "bywhen.config.json"
}

variable "profile" {
  type        = string
  description = "An overlay under profiles in that configuration; empty for none"
  default     = ""
}

variable "models" {
  type        = string
  description = "The model store: s3://BUCKET/PREFIX"
}

variable "replicas" {
  type    = number
  default = 2
}

job "bywhen-serve" {
  type = "service"

  # One new replica starts beside the old ones. If it is not ready in time, the job goes back to its last version.
  update {
    canary            = 1
    max_parallel      = 1
    health_check      = "checks"
    min_healthy_time  = "30s"
    healthy_deadline  = "3m"
    progress_deadline = "10m"
    auto_promote      = true
    auto_revert       = true
  }

  group "serve" {
    count = var.replicas

    spread {
      attribute = "${node.unique.id}"
    }

    network {
      port "http" {}
    }

    # Carries the last good model over to the next allocation, which can then start while S3 is down.
    ephemeral_disk {
      sticky  = true
      migrate = true
      size    = 500
    }

    # The templates alone use the token, so the task never sees it and need not restart when it changes.
    vault {
      role         = "bywhen-server"
      env          = false
      disable_file = true
      change_mode  = "noop"
    }

    task "serve" {
      driver = "docker"

      # Time for load balancers to notice that the service has left Consul, before the signal. A template's restart
      # gets no such delay, so the server also goes on answering for BYWHEN_DRAIN_DELAY with its "ready" check failing.
      shutdown_delay = "10s"
      kill_signal    = "SIGTERM"
      kill_timeout   = "25s"

      config {
        image           = var.image
        args            = ["serve", "--port", "${NOMAD_PORT_http}", "--poll", "10s"]
        ports           = ["http"]
        readonly_rootfs = true
        cap_drop        = ["all"]
      }

      service {
        name = "bywhen"
        port = "http"

        check {
          name     = "ready"
          type     = "http"
          path     = "/readyz"
          interval = "2s"
          timeout  = "2s"
        }

        # Only this check restarts the task: a restart does not bring a missing model or database back.
        check {
          name     = "alive"
          type     = "http"
          path     = "/healthz"
          interval = "10s"
          timeout  = "2s"

          check_restart {
            limit = 3
            grace = "30s"
          }
        }
      }

      env {
        BYWHEN_CONFIG                    = "${NOMAD_TASK_DIR}/bywhen.config.json"
        BYWHEN_PROFILE                   = var.profile
        BYWHEN_MODELS                    = var.models
        BYWHEN_HOST                      = "0.0.0.0"
        BYWHEN_DRAIN_DELAY               = "6s"
        BYWHEN_MODEL_CACHE               = "${NOMAD_ALLOC_DIR}/data/models"
        BYWHEN_ORDERS_FILE               = "${NOMAD_SECRETS_DIR}/orders"
        BYWHEN_NOTICE_STORE_FILE         = "${NOMAD_SECRETS_DIR}/notice_store"
        BYWHEN_S3_ACCESS_KEY_ID_FILE     = "${NOMAD_SECRETS_DIR}/s3_access_key_id"
        BYWHEN_S3_SECRET_ACCESS_KEY_FILE = "${NOMAD_SECRETS_DIR}/s3_secret_access_key"
        BYWHEN_READ_KEYS_FILE            = "${NOMAD_SECRETS_DIR}/read_keys"
        BYWHEN_WRITE_KEYS_FILE           = "${NOMAD_SECRETS_DIR}/write_keys"
        BYWHEN_LINK_SECRET_FILE          = "${NOMAD_SECRETS_DIR}/link_secret"
      }

      template {
        destination = "local/bywhen.config.json"
        data        = file(var.config)
      }

      # These take a restart. The splay makes it unlikely that replicas restart together.
      template {
        destination          = "secrets/orders"
        data                 = "{{ with secret \"secret/data/bywhen/server\" }}{{ .Data.data.orders }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "restart"
        splay                = "5m"
      }

      template {
        destination          = "secrets/s3_access_key_id"
        data                 = "{{ with secret \"secret/data/bywhen/server\" }}{{ .Data.data.s3_access_key_id }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "restart"
        splay                = "5m"
      }

      template {
        destination          = "secrets/s3_secret_access_key"
        data                 = "{{ with secret \"secret/data/bywhen/server\" }}{{ .Data.data.s3_secret_access_key }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "restart"
        splay                = "5m"
      }

      # Used only with "ordersTable". The fallback cannot be written here, so notify then says what is missing.
      template {
        destination = "secrets/notice_store"
        data        = "{{ with secret \"secret/data/bywhen/server\" }}{{ or .Data.data.notice_store \".bywhen/notices.db\" }}{{ end }}"
        change_mode = "restart"
        splay       = "5m"
      }

      # API keys and link secrets are read again on SIGHUP.
      template {
        destination          = "secrets/read_keys"
        data                 = "{{ with secret \"secret/data/bywhen/server\" }}{{ .Data.data.read_keys }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "signal"
        change_signal        = "SIGHUP"
      }

      template {
        destination          = "secrets/write_keys"
        data                 = "{{ with secret \"secret/data/bywhen/server\" }}{{ .Data.data.write_keys }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "signal"
        change_signal        = "SIGHUP"
      }

      # Without it, links for customers are off.
      template {
        destination   = "secrets/link_secret"
        data          = "{{ with secret \"secret/data/bywhen/server\" }}{{ or .Data.data.link_secret \"\" }}{{ end }}"
        change_mode   = "signal"
        change_signal = "SIGHUP"
      }

      resources {
        cpu    = 1000
        memory = 512
      }
    }
  }
}
