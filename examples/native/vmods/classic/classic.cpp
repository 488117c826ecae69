#include "classic.vmod.hpp"

using vmodkit::Int;

Int vmod::classic::clamp(vmodkit::Context&, Int value, Int least, Int most) {
  return value < least ? least : value > most ? most : value;
}
