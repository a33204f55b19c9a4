# The nightly trainer. See "Nomad" in docs/operations.md.

variable "models" {
  type        = string
  description = "The model store: s3://BUCKET/PREFIX"
}

variable "driver" {
  type        = string
  description = "docker runs the image; exec and raw_exec run the command"
  default     = "docker"
}

variable "image" {
  type        = string
  description = "The image built from deploy/Dockerfile"
  default     = ""
}

variable "command" {
  type        = string
  description = "The path of bywhen on the clients"
  default     = "/usr/local/bin/bywhen"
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

variable "secret" {
  type        = string
  description = "The secret in Vault, as deploy/vault.sh grants it"
  default     = "secret/data/bywhen/trainer"
}

locals {
  # The keys of the secret.
  required = ["orders", "s3_access_key_id", "s3_secret_access_key"]
  optional = []

  # "prune" runs after a failed training too, which is harmless: the live version is never pruned.
  tasks = {
    train = { args = ["train"], cpu = 2000, memory = 3072, hooks = [] }
    prune = { args = ["models", "prune"], cpu = 200, memory = 256, hooks = ["poststop"] }
  }

  is_docker = var.driver == "docker"

  # Each key becomes a file, which the setting of that name is read from. Where a required key is missing, the template
  # waits for a secret that does not exist: Nomad then names it, starts no task, and leaves a running one as it is.
  templates = merge(
    { for key in local.required : key => "{{ with secret \"${var.secret}\" }}{{ with .Data.data.${key} }}{{ . }}{{ else }}{{ secret \"${var.secret}/lacks/${key}\" }}{{ end }}{{ end }}" },
    { for key in local.optional : key => "{{ with secret \"${var.secret}\" }}{{ or .Data.data.${key} \"\" }}{{ end }}" },
  )
  env = merge({ for key in keys(local.templates) : "BYWHEN_${upper(key)}_FILE" => "${NOMAD_SECRETS_DIR}/${key}" }, {
    BYWHEN_CONFIG  = "${NOMAD_TASK_DIR}/bywhen.config.json"
    BYWHEN_PROFILE = var.profile
    BYWHEN_MODELS  = var.models
  })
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

    dynamic "task" {
      for_each = local.tasks
      labels   = [task.key]
      content {
        driver = var.driver

        dynamic "lifecycle" {
          for_each = task.value.hooks
          content {
            hook = lifecycle.value
          }
        }

        dynamic "config" {
          for_each = local.is_docker ? [1] : []
          content {
            image    = var.image
            args     = task.value.args
            init     = true
            cap_drop = ["all"]
          }
        }

        dynamic "config" {
          for_each = local.is_docker ? [] : [1]
          content {
            command = var.command
            args    = task.value.args
          }
        }

        env = local.env

        template {
          destination = "local/bywhen.config.json"
          data        = file(var.config)
        }

        dynamic "template" {
          for_each = local.templates
          content {
            destination = "secrets/${template.key}"
            data        = template.value
            change_mode = "noop"
          }
        }

        resources {
          cpu    = task.value.cpu
          memory = task.value.memory
        }
      }
    }
  }
}
