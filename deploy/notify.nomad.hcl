# Notices of orders that slip. See "Nomad" in docs/operations.md.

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
  default     = "secret/data/bywhen/notifier"
}

locals {
  has_webhook = (
    can(jsondecode(file(var.config)).webhook.url) ||
    can(jsondecode(file(var.config)).profiles[var.profile].webhook.url)
  )

  # The keys of the secret. A change to any of them restarts the task.
  required = concat(["orders", "s3_access_key_id", "s3_secret_access_key"], local.has_webhook ? ["webhook_secret"] : [])
  optional = ["notice_store"]

  args      = ["notify", "--every", "5m"]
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
      driver = var.driver

      # Time for the webhook's requests in flight to end.
      kill_signal  = "SIGTERM"
      kill_timeout = "30s"

      dynamic "config" {
        for_each = local.is_docker ? [1] : []
        content {
          image           = var.image
          args            = local.args
          readonly_rootfs = true
          cap_drop        = ["all"]
        }
      }

      dynamic "config" {
        for_each = local.is_docker ? [] : [1]
        content {
          command = var.command
          args    = local.args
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
          change_mode = "restart"
        }
      }

      resources {
        cpu    = 1000
        memory = 1024
      }
    }
  }
}
