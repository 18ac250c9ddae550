#include "app/curve_file.hpp"

#include <numeric>

#include "design/refusal.hpp"
#include "io/files/sound_reader.hpp"

namespace iird::app {

bool isSoundFile(std::string_view bytes) {
  constexpr std::array kStarts{"RIFF", "RF64", "FORM", "fLaC", "caff", "OggS", "ID3"};
  return std::ranges::any_of(kStarts, [&](const char* start) { return bytes.starts_with(start); });
}

exchange::Curve curveOfSoundFile(const std::string& file, std::size_t mostFrames, nodes::Warnings& warnings) {
  constexpr std::int64_t kPiece = 4096;
  io::SoundReader reader(file);
  if (reader.channels() > 1)
    warnings.push_back(fmt::format("{}: only the first of its {} channels is used", file, reader.channels()));
  std::vector<double> samples;
  std::vector<float> piece(kPiece * reader.channels());
  while (const std::int64_t frames = reader.read(piece.data(), kPiece)) {
    for (std::int64_t frame = 0; frame < frames; ++frame) samples.push_back(piece[frame * reader.channels()]);
    if (samples.size() > mostFrames) refuse("{}: an impulse response has at most {} frames", file, mostFrames);
  }
  const double energy = std::inner_product(samples.begin(), samples.end(), samples.begin(), 0.0);
  if (energy == 0 || !std::isfinite(energy)) refuse("{}: it is silent, or has samples that are not finite", file);
  return exchange::curveOfImpulse(std::move(samples), reader.rate());
}

}  // namespace iird::app
