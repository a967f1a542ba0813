#!/usr/bin/env bash
# Writes the manual page from the commands' own help. The build runs it.
set -euo pipefail

if (($# != 2)); then
  echo "Usage: scripts/write_manual.sh PACKMAP PAGE"
  [[ ${1-} == -h || ${1-} == --help ]] && exit
  exit 2
fi
readonly PACKMAP=$1 PAGE=$2

# shellcheck source=scripts/completion.bash
source "$(dirname -- "${BASH_SOURCE[0]}")/completion.bash"

as_roff() { sed -e 's/\\/\\e/g; s/-/\\-/g' -e "s/^[.']/\\\\\&&/"; }

# A line with two columns becomes a tagged paragraph, and an indented one continues it.
help_section() {
  "$PACKMAP" "$@" --help | grep -vE '^  (-h,--help|--version)|^(Positionals|Options):$' | as_roff |
    sed -E 's/^  ([^ ]+( [^ ]+)*)(  +(.*))?$/.TP\n\\fB\1\\fR\n\4/; s/^ +//; s/^$/.PP/; s/^Usage: /.br\n&/; s/ REQUIRED//; s/\n$//'
}

command_sections() {
  local command kind kinds
  for command in $(_packmap_names "$PACKMAP"); do
    kinds=$(_packmap_names "$PACKMAP" "$command")
    [[ -n $kinds ]] || { echo ".SS packmap $command" && help_section "$command"; }
    for kind in $kinds; do echo ".SS packmap $command $kind" && help_section "$command" "$kind"; done
  done
}

cat >"$PAGE.part" <<ROFF
.TH PACKMAP 1 "" "$("$PACKMAP" --version)"
.SH NAME
packmap \\- offline SLAM for mapping backpacks
.SH DESCRIPTION
$(help_section)
.SH EXAMPLES
.nf
$(as_roff <<<'packmap inspect walk.bag --only-rig > rig.yaml
packmap run walk.bag work --rig rig.yaml
packmap cloud work --output site.las')
.fi
.SH COMMANDS
$(command_sections)
.SH FILES
Both lie under the prefix of the installation, such as /usr.
.TP
.B share/doc/packmap
The full manual, from README.md on.
.TP
.B share/packmap
Example rigs, every option at its default, and buildings for the simulator.
ROFF
mv -- "$PAGE.part" "$PAGE"
