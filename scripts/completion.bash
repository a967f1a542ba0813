# shellcheck shell=bash
# Bash completion for packmap. It reads the commands' own help, so it is never out of date.

_packmap_listed() { sed -n 's/^  \([a-z]\+\)  .*/\1/p'; }

# The commands or kinds that a help text lists.
_packmap_names() { "$@" --help 2>/dev/null | _packmap_listed; }

_packmap_flags() {
  "$@" --help 2>/dev/null | sed -n 's/^  \(-h,\)\?\(--[a-z-]\+\).*/\2/p'
}

# _packmap_values FLAG COMMAND...: its choices, if it has any.
_packmap_values() {
  case $1 in
    --from | --until) "$2" --help | sed -n '/^Stages/,/^$/p' | _packmap_listed ;;
    --method) "$2" odometry --help | sed -n 's/^  --method \([a-z|]\+\).*/\1/p' | tr '|' ' ' ;;
    --*) "${@:2}" --help 2>/dev/null | grep -F -- "  $1 " | grep -oE '[a-z]+(\|[a-z]+)+' | tr '|' ' ' ;;
  esac
}

_packmap() {
  local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words
  local command=("${COMP_WORDS[0]/#\~/$HOME}")
  ((COMP_CWORD > 1)) && command+=("${COMP_WORDS[1]}")
  local has_kinds=0
  [[ ${command[1]-} == evaluate || ${command[1]-} == bench ]] && has_kinds=1
  ((has_kinds && COMP_CWORD > 2)) && command+=("${COMP_WORDS[2]}")
  if ((COMP_CWORD == 1)); then
    words="run --help --version $(_packmap_names "${command[@]}")"
  elif ((has_kinds && COMP_CWORD == 2)); then
    words=$(_packmap_names "${command[@]}")
  elif [[ $current == -* ]]; then
    words=$(_packmap_flags "${command[@]}")
  else
    words=$(_packmap_values "$previous" "${command[@]}")
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

# Where nothing is offered, Bash completes file names.
complete -o default -F _packmap packmap
