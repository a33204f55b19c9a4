# The nightly trainer. See "Nomad" in docs/operations.md.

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

job "bywhen-train" {
  type = "batch"

  periodic {
    crons            = ["0 2 * * *"]
    time_zone        = "UTC"
    prohibit_overlap = true
  }

  group "train" {
    # One more try, for a store that was briefly down. A model that the gate refuses would only be refused again.
    restart {
      attempts = 1
      delay    = "10m"
      interval = "24h"
      mode     = "fail"
    }

    reschedule {
      attempts  = 0
      unlimited = false
    }

    # The templates alone use the token, so the task never sees it and need not restart when it changes.
    vault {
      role         = "bywhen-trainer"
      env          = false
      disable_file = true
      change_mode  = "noop"
    }

    task "train" {
      driver = "docker"

      config {
        image    = var.image
        args     = ["train"]
        init     = true
        cap_drop = ["all"]
      }

      env {
        BYWHEN_CONFIG                    = "${NOMAD_TASK_DIR}/bywhen.config.json"
        BYWHEN_PROFILE                   = var.profile
        BYWHEN_MODELS                    = var.models
        BYWHEN_ORDERS_FILE               = "${NOMAD_SECRETS_DIR}/orders"
        BYWHEN_S3_ACCESS_KEY_ID_FILE     = "${NOMAD_SECRETS_DIR}/s3_access_key_id"
        BYWHEN_S3_SECRET_ACCESS_KEY_FILE = "${NOMAD_SECRETS_DIR}/s3_secret_access_key"
      }

      template {
        destination = "local/bywhen.config.json"
        data        = file(var.config)
      }

      template {
        destination          = "secrets/orders"
        data                 = "{{ with secret \"secret/data/bywhen/trainer\" }}{{ .Data.data.orders }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "noop"
      }

      template {
        destination          = "secrets/s3_access_key_id"
        data                 = "{{ with secret \"secret/data/bywhen/trainer\" }}{{ .Data.data.s3_access_key_id }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "noop"
      }

      template {
        destination          = "secrets/s3_secret_access_key"
        data                 = "{{ with secret \"secret/data/bywhen/trainer\" }}{{ .Data.data.s3_secret_access_key }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "noop"
      }

      resources {
        cpu    = 2000
        memory = 3072
      }
    }

    # Runs after a failed training too, which is harmless: the live version is never pruned.
    task "prune" {
      driver = "docker"

      lifecycle {
        hook = "poststop"
      }

      config {
        image    = var.image
        args     = ["models", "prune"]
        init     = true
        cap_drop = ["all"]
      }

      env {
        BYWHEN_CONFIG                    = "${NOMAD_TASK_DIR}/bywhen.config.json"
        BYWHEN_PROFILE                   = var.profile
        BYWHEN_MODELS                    = var.models
        BYWHEN_S3_ACCESS_KEY_ID_FILE     = "${NOMAD_SECRETS_DIR}/s3_access_key_id"
        BYWHEN_S3_SECRET_ACCESS_KEY_FILE = "${NOMAD_SECRETS_DIR}/s3_secret_access_key"
      }

      template {
        destination = "local/bywhen.config.json"
        data        = file(var.config)
      }

      template {
        destination          = "secrets/s3_access_key_id"
        data                 = "{{ with secret \"secret/data/bywhen/trainer\" }}{{ .Data.data.s3_access_key_id }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "noop"
      }

      template {
        destination          = "secrets/s3_secret_access_key"
        data                 = "{{ with secret \"secret/data/bywhen/trainer\" }}{{ .Data.data.s3_secret_access_key }}{{ end }}"
        error_on_missing_key = true
        change_mode          = "noop"
      }

      resources {
        cpu    = 200
        memory = 256
      }
    }
  }
}
