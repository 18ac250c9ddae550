#include "app/commands.hpp"
#include "io/files/disk_storage.hpp"

namespace iird::app {

model::Surroundings surroundingsOf(const FormatOptions& format) {
  return {
      .rate = format.rate, .inputs = format.inputs, .outputs = format.outputs, .channelsOf = io::channelsOfMedia};
}

void applyFormat(const FormatOptions& format, model::AudioConfig& audio) {
  if (format.rate) audio.rate = format.rate;
  if (format.block) audio.block = *format.block;
  if (format.inputs) audio.inputs = format.inputs;
  if (format.outputs) audio.outputs = format.outputs;
}

}  // namespace iird::app
