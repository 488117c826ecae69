#!/bin/sh
# CMake runs each compiler through this script. Beside the object it leaves OBJECT.inputs, the files
# that the compiler read, and OBJECT.messages, what the compiler said.
# Where vmodkit has put those two files and OBJECT.cached there, no compiler runs.

object='' depfile='' previous=''
for word; do
  case $previous in
    -o) object=$word ;;
    -MF) depfile=$word ;;
  esac
  previous=$word
done

if [ -e "$object.cached" ]; then
  cat "$object.messages" >&2
  [ -z "$depfile" ] || cp "$object.inputs" "$depfile"
  # The build tool wants an object that is newer than the files it was made from.
  touch "$object.cached"
  exec mv "$object.cached" "$object"
fi

# Before CMake 3.20, a Makefile asks the compiler for no list.
[ -n "$depfile" ] || set -- "$@" -MD -MF "$object.inputs"
"$@" 2>"$object.messages"
status=$?
[ ! -s "$object.messages" ] || cat "$object.messages" >&2
[ ! -e "$depfile" ] || cp "$depfile" "$object.inputs"
exit $status
