import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { openRecording } from '../../../../src/media/audio/files/decode';
import { lengthOf } from '../../../../src/media/audio/sound-stream';
import { sourceSchema } from '../../../../src/media/audio/source-info';
import { damaged, takesOrRefuses } from '../../../support/damage';
import { ffmpeg, file, hasFfmpeg, tune } from '../support';

const TAGS = ';FFMETADATA1\ntitle=Dawn\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=200\ntitle=One\n';

(hasFfmpeg() ? describe : describe.skip)('a damaged sound with tags and chapters', () => {
  for (const ending of ['.mp3', '.m4a', '.flac']) {
    it(`is refused in one line, or opens with only what a Buyer accepts: ${ending}`, async () => {
      const inputs = ['-i', await tune({ seconds: 0.3, rate: 22050, channels: 1 }), '-i', await file(TAGS)];
      const whole = readFileSync(ffmpeg(ending, ...inputs, '-map_metadata', '1', '-bitexact'));
      await takesOrRefuses(
        damaged(whole),
        async (bytes) => {
          const recording = await openRecording(await file(bytes));
          assert.ok(sourceSchema.safeParse(recording.source).success);
          await lengthOf(recording);
        },
        10,
      );
    });
  }
});
