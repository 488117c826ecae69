#!/bin/sh
# Stands in for libtool in the copy of an autotools project. The real one is libtool.real.
#
# For an object or a library it compiles nothing. It leaves an empty file, and beside it
# FILE.command with the folder and the words of the command, from which vmodkit builds the module.
# A program, such as a generator of sources, is really linked, and so are the libraries it needs.

self=$(cd "$(dirname "$0")" && pwd)/libtool

make_inputs_real() {
  for input; do
    case $input in
      *.lo | *.la)
        if [ "$input" != "$output" ] && [ ! -s "$input" ] && [ -e "$input.command" ]; then
          xargs -0 /bin/sh "$self" --replay <"$input.command" || exit
        fi
        ;;
    esac
  done
}

replay=''
if [ "$1" = --replay ]; then
  replay=yes
  cd "$2" || exit
  shift 2
fi

output='' depfile='' previous=''
for word; do
  case $previous in
    -o) output=$word ;;
    -MF) depfile=$word ;;
  esac
  previous=$word
done

case $replay:$output in
  :*.lo | :*.la)
    mkdir -p "$(dirname "$output")"
    printf '%s\0' "$PWD" "$@" >"$output.command"
    [ -z "$depfile" ] || : >"$depfile"
    : >"$output"
    exit
    ;;
esac

make_inputs_real "$@"
exec "$self.real" "$@"
