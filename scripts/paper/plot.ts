/** Line charts as PNG files. */
import { join } from 'node:path';
import { init, type LineSeriesOption } from 'echarts';
import sharp from 'sharp';

/** Okabe and Ito's colours, which colour-blind readers can tell apart. */
export const COLOURS = { blue: '#0072b2', red: '#d55e00', green: '#009e73', black: '#222222' };

export type Point = readonly [x: number, y: number];

export interface Line {
  /** Lines that share a name share one entry in the legend. */
  readonly name: string;
  readonly colour: string;
  readonly style: 'solid' | 'thin' | 'dashed' | 'dots';
  readonly points: readonly Point[];
}

interface Axis {
  readonly name: string;
  readonly type?: 'value' | 'log';
  readonly min?: number;
  readonly max?: number;
}

interface Chart {
  readonly title: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly lines: readonly Line[];
}

const WIDTHS = { solid: 2, thin: 1, dashed: 1.5, dots: 0 };

function seriesOf({ name, colour, style, points }: Line): LineSeriesOption {
  return {
    type: 'line',
    name,
    color: colour,
    data: points.map((point) => [...point]),
    symbol: style === 'dots' ? 'circle' : 'none',
    symbolSize: 6,
    showAllSymbol: true,
    lineStyle: { width: WIDTHS[style], type: style === 'dashed' ? 'dashed' : 'solid' },
  };
}

export async function savePlot(folder: string, name: string, { title, x, y, lines }: Chart): Promise<void> {
  const chart = init(null, null, { renderer: 'svg', ssr: true, width: 760, height: 440 });
  const axis = { nameLocation: 'middle', axisLine: { onZero: false } };
  chart.setOption({
    animation: false,
    backgroundColor: 'white',
    textStyle: { fontFamily: 'Liberation Sans, Arial, sans-serif' },
    title: { text: title, left: 'center', top: 10, textStyle: { fontSize: 15 } },
    legend: { bottom: 8, itemGap: 22 },
    grid: { left: 70, right: 30, top: 50, bottom: 100 },
    xAxis: { type: 'value', ...axis, ...x, nameGap: 28 },
    yAxis: { type: 'value', ...axis, ...y, nameGap: 48 },
    series: lines.map(seriesOf),
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  await sharp(Buffer.from(svg), { density: 108 })
    .png({ palette: true })
    .toFile(join(folder, `${name}.png`));
}
