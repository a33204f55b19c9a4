# Notices of orders that slip. See "Nomad" in docs/operations.md.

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

job "bywhen-notify" {
  type = "service"

  # One is enough, and two at once, as during an update, make no notice twice.
  group "notify" {
    count = 1

    # The templates alone use the token, so the task never sees it and need not restart when it changes.
    vault {
      role         = "bywhen-notifier"
      env          = false
      disable_file = true
      change_mode  = "noop"
    }

    task "notify" {
      driver = "docker"

      # Time for the webhook's requests in flight to end.
      kill_signal  = "SIGTERM"
      kill_timeout = "30s"

      config {
        image           = var.image
        args            = ["notify", "--every", "5m"]
        readonly_rootfs = true
        cap_drop        = ["all"]
      }

      env {
        BYWHEN_CONFIG                    = "${NOMAD_TASK_DIR}/bywhen.config.json"
        BYWHEN_PROFILE                   = var.profile
        BYWHEN_MODELS                    = var.models
        BYWHEN_MODEL_CACHE               = "${NOMAD_ALLOC_DIR}/data/models"
        BYWHEN_ORDERS_FILE               = "${NOMAD_SECRETS_DIR}/orders"
        BYWHEN_NOTICE_STORE_FILE         = "${NOMAD_SECRETS_DIR}/notice_store"
        BYWHEN_S3_ACCESS_KEY_ID_FILE     = "${NOMAD_SECRETS_DIR}/s3_access_key_id"
        BYWHEN_S3_SECRET_ACCESS_KEY_FILE = "${NOMAD_SECRETS_DIR}/s3_secret_access_key"
        BYWHEN_WEBHOOK_SECRET_FILE       = "${NOMAD_SECRETS_DIR}/webhook_secret"
      }

      template {
        destination = "local/bywhen.config.json"
        data        = file(var.config)
      }

      template {
        destination          = "secrets/orders"
        data                 = "{{ with secret \"secret/data/bywhen/notifier\" }}{{ .Data.data.orders }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "restart"
      }

      template {
        destination          = "secrets/s3_access_key_id"
        data                 = "{{ with secret \"secret/data/bywhen/notifier\" }}{{ .Data.data.s3_access_key_id }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "restart"
      }

      template {
        destination          = "secrets/s3_secret_access_key"
        data                 = "{{ with secret \"secret/data/bywhen/notifier\" }}{{ .Data.data.s3_secret_access_key }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "restart"
      }

      template {
        destination          = "secrets/webhook_secret"
        data                 = "{{ with secret \"secret/data/bywhen/notifier\" }}{{ .Data.data.webhook_secret }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "restart"
      }

      # Used only with "ordersTable". The fallback cannot be written here, so notify then says what is missing.
      template {
        destination = "secrets/notice_store"
        data        = "{{ with secret \"secret/data/bywhen/notifier\" }}{{ or .Data.data.notice_store \".bywhen/notices.db\" }}{{ end }}"
        change_mode = "restart"
      }

      resources {
        cpu    = 1000
        memory = 1024
      }
    }
  }
}
