// Draws each .chart from its data; Chart.java describes the kinds.
"use strict";
(() => {
  const css = (name) => getComputedStyle(document.body).getPropertyValue("--" + name).trim();
  const palette = (name) => css(name).split(/\s+/);
  const number = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 }).format;
  const rough = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;
  const percent = new Intl.NumberFormat("en", { style: "percent", maximumSignificantDigits: 3 }).format;

  // ECharts takes a string as HTML, so a tooltip is always a node of plain text.
  const tooltip = (trigger, lines) => ({
    trigger,
    confine: true,
    backgroundColor: css("card"),
    borderColor: css("line"),
    textStyle: { color: css("text"), fontSize: 12 },
    formatter: (hit) =>
      Object.assign(document.createElement("div"), {
        className: "tip",
        textContent: lines(hit).filter(Boolean).join("\n"),
      }),
  });

  const axis = (more, label) => ({
    axisLine: { lineStyle: { color: css("line") } },
    axisTick: { show: false },
    splitLine: { lineStyle: { color: css("line") } },
    axisLabel: { color: css("muted"), hideOverlap: true, ...label },
    nameTextStyle: { color: css("muted") },
    ...more,
  });

  function Plot(chart) {
    const shares = chart.style === "SHARES";
    const show = chart.unit === "%" ? percent : number;
    const unit = chart.unit === "%" ? "" : " " + chart.unit;
    const xs = [...new Set(chart.series.flatMap((s) => s.points.map((p) => p.x)))].sort((a, b) => a - b);
    const step = xs.length > 1 ? xs[1] - xs[0] : 1;
    // ECharts stacks bars only on an axis of categories, where marks could not stand between runs.
    const slice = (_, api) => {
      const [x, share, below] = [0, 1, 2].map((dimension) => api.value(dimension));
      const half = step * (xs.length > 40 ? 0.5 : 0.44);
      const [left, top] = api.coord([x - half, below + share]).map(Math.round);
      const [right, bottom] = api.coord([x + half, below]).map(Math.round);
      const shape = { x: left, y: top, width: right - left, height: bottom - top };
      return { type: "rect", shape, style: { fill: api.visual("color") } };
    };
    const below = (index, at) => chart.series.slice(0, index).reduce((sum, s) => sum + s.points[at].y, 0);
    const series = chart.series.map(({ name, points }, index) =>
      shares
        ? { name, type: "custom", renderItem: slice, data: points.map((p, at) => [p.x, p.y, below(index, at)]) }
        : { name, type: "line", symbol: "circle", symbolSize: 6, showSymbol: xs.length <= 60 || points.length === 1, data: points.map((p) => [p.x, p.y]) },
    );
    const marks = {
      silent: true,
      symbol: "none",
      lineStyle: { color: css("text"), type: "dashed", width: 1.5 },
      label: { show: chart.marks.length <= 4, color: css("muted"), formatter: (mark) => mark.name },
      data: chart.marks.map((mark) => ({ xAxis: mark.x, name: mark.label })),
    };
    return {
      height: shares ? 190 : 280,
      color: palette("series"),
      grid: { left: 4, right: 24, top: 50, bottom: 24, containLabel: true },
      legend: {
        type: "scroll",
        left: 0,
        icon: "roundRect",
        itemWidth: 14,
        textStyle: { color: css("text"), width: 160, overflow: "truncate" },
        pageTextStyle: { color: css("muted") },
        pageIconColor: css("text"),
      },
      tooltip: tooltip("axis", (hits) => [
        `${chart.axis} ${hits[0].value[0]}`,
        ...hits.filter((h) => !shares || h.value[1] > 0).map((h) => `${h.seriesName}: ${show(h.value[1])}${unit}`),
      ]),
      xAxis: axis(
        {
          name: chart.axis,
          nameLocation: "middle",
          nameGap: 26,
          minInterval: 1,
          min: 0,
          max: xs[xs.length - 1] + (shares ? step : 1),
          splitLine: { show: false },
        },
        { showMinLabel: false, showMaxLabel: false },
      ),
      yAxis: axis({ scale: chart.style === "DETAIL", ...(shares && { max: 1, interval: 0.5 }) }, { formatter: show }),
      series: series.map((s, i) => (i === 0 ? { ...s, markLine: marks } : s)),
    };
  }

  function Gains({ gains }, width) {
    const colour = (g) => css(g.noise ? "muted" : g.value > 0 ? "gain" : "loss");
    const whisker = (_, api) => {
      const [low, y] = api.coord([api.value(1), api.value(0)]);
      const [high] = api.coord([api.value(2), api.value(0)]);
      const points = [[low, y - 4], [low, y + 4], [low, y], [high, y], [high, y - 4], [high, y + 4]];
      return { type: "polyline", shape: { points }, style: { stroke: css("text"), fill: "none" } };
    };
    return {
      height: 40 + 28 * gains.length,
      grid: { left: Math.min(190, width * 0.42), right: 24, top: 4, bottom: 26 },
      tooltip: tooltip("axis", ([{ dataIndex }]) => {
        const g = gains[dataIndex];
        const range = g.low < g.high && `${percent(g.low)} to ${percent(g.high)}`;
        return [`${g.name}: ${percent(g.value)}`, range, g.noise && "inside the noise"];
      }),
      xAxis: axis({ splitNumber: 3 }, { formatter: percent }),
      yAxis: axis(
        { type: "category", inverse: true, data: gains.map((g) => g.name), splitLine: { show: false } },
        { color: css("text"), width: Math.min(180, width * 0.42 - 10), overflow: "truncate" },
      ),
      series: [
        { type: "bar", barWidth: 16, data: gains.map((g) => ({ value: g.value, itemStyle: { color: colour(g) } })) },
        {
          type: "custom",
          z: 3,
          renderItem: whisker,
          encode: { x: [1, 2], y: 0 },
          data: gains.flatMap((g, i) => (g.low < g.high ? [[i, g.low, g.high]] : [])),
        },
      ],
    };
  }

  function Heat({ cells, hot }, width) {
    const columns = cells > 256 ? 64 : 16;
    const rows = Math.max(1, Math.ceil(cells / columns));
    const side = Math.min(24, Math.floor(width / columns));
    const at = (index) => [index % columns, Math.floor(index / columns)];
    const cellAxis = (length) => ({ type: "category", show: false, data: [...Array(length).keys()] });
    const itemStyle = { borderColor: css("card"), borderWidth: side > 5 ? 1 : 0 };
    return {
      height: side * rows + 44,
      grid: { left: 0, top: 0, width: side * columns, height: side * rows },
      xAxis: cellAxis(columns),
      yAxis: { ...cellAxis(rows), inverse: true },
      tooltip: tooltip("item", ({ dataIndex }) => [hot[dataIndex].function, `${percent(hot[dataIndex].share)} of branches`]),
      visualMap: [
        { show: false, seriesIndex: 0, min: 0, max: 1, inRange: { color: [css("idle"), css("idle")] } },
        {
          // One logarithmic scale for all maps, so that they can be compared.
          seriesIndex: 1,
          min: -6,
          max: -1,
          text: ["10% or more", "0.0001%"],
          textStyle: { color: css("muted") },
          hoverLink: false,
          formatter: (value) => percent(10 ** value),
          orient: "horizontal",
          itemWidth: 10,
          itemHeight: 110,
          left: 0,
          bottom: 4,
          inRange: { color: palette("heat") },
        },
      ],
      series: [
        { type: "heatmap", silent: true, progressive: 0, itemStyle, data: [...Array(cells).keys()].map((i) => [...at(i), 0]) },
        { type: "heatmap", progressive: 0, itemStyle, data: hot.map((c) => [...at(c.index), Math.log10(c.share)]) },
      ],
    };
  }

  function Blocks({ boxes, arcs }, width) {
    const pitch = 30;
    const half = { x: 68, y: 9.5 };
    const middle = width / 2;
    const most = Math.max(1, ...boxes.map((box) => box.executions));
    const y = (index) => 14 + index * pitch;
    const box = ({ dataIndex }) => ({
      type: "rect",
      shape: { x: middle - half.x, y: y(dataIndex) - half.y, width: 2 * half.x, height: 2 * half.y, r: 4 },
      style: {
        fill: echarts.color.modifyAlpha(palette("series")[1], 0.08 + (0.55 * boxes[dataIndex].executions) / most),
        stroke: css("line"),
      },
      textContent: {
        style: { text: `${boxes[dataIndex].name} · ${rough(boxes[dataIndex].executions)}`, fill: css("text"), fontSize: 11 },
      },
      textConfig: { position: "inside" },
    });
    const arc = ({ dataIndex }) => {
      const { from, to, count } = arcs[dataIndex];
      const weight = Math.sqrt(Math.min(1, count / most));
      const stroke = to === from + 1 ? css("text") : palette("series")[to > from ? 0 : 3];
      const style = { stroke, fill: "none", lineWidth: 0.6 + 4 * weight, opacity: 0.35 + 0.55 * weight };
      if (to === from + 1) {
        return { type: "line", style, shape: { x1: middle, y1: y(from) + half.y, x2: middle, y2: y(to) - half.y } };
      }
      const side = to > from ? 1 : -1;
      const edge = middle + side * half.x;
      const reach = edge + side * (24 + (middle - half.x - 10) * Math.sqrt(Math.abs(to - from) / boxes.length));
      const [y1, y2, tip] = [y(from) + 4, y(to) - 4, edge + side * 7];
      const curve = { x1: edge, y1, cpx1: reach, cpy1: y1, cpx2: reach, cpy2: y2, x2: tip, y2 };
      const head = [[edge, y2], [tip, y2 - 4], [tip, y2 + 4]];
      return {
        type: "group",
        children: [
          { type: "bezierCurve", style, shape: curve },
          { type: "polygon", style: { fill: stroke, opacity: style.opacity }, shape: { points: head } },
        ],
      };
    };
    const custom = (items, renderItem) => ({ type: "custom", coordinateSystem: "none", renderItem, data: items.map((_, i) => i) });
    return {
      height: pitch * boxes.length,
      tooltip: tooltip("item", ({ seriesIndex, dataIndex }) => {
        if (seriesIndex === 0) {
          const { from, to, count } = arcs[dataIndex];
          return [`${boxes[from].name} to ${boxes[to].name}`, `taken ${number(count)} times`];
        }
        const { name, executions, calls } = boxes[dataIndex];
        return [name, `ran ${number(executions)} times`, calls && `calls ${calls}`];
      }),
      series: [custom(arcs, arc), custom(boxes, box)],
    };
  }

  const kinds = { Plot, Gains, Heat, Blocks };
  const dark = matchMedia("(prefers-color-scheme: dark)");

  // A chart in a closed fold is drawn once that opens.
  function draw(element) {
    const width = element.closest("details:not([open])") ? 0 : element.clientWidth;
    const state = `${width} ${dark.matches}`;
    if (width === 0 || element.dataset.drawn === state) return;
    const chart = JSON.parse(element.dataset.chart);
    const { height, ...option } = kinds[chart.type](chart, width);
    echarts.dispose(element);
    element.style.height = height + "px";
    const textStyle = { fontFamily: getComputedStyle(element).fontFamily };
    echarts.init(element).setOption({ animation: false, textStyle, ...option });
    element.dataset.drawn = state;
  }

  const drawAll = () => document.querySelectorAll(".chart").forEach(draw);
  drawAll();
  // The first charts can make the page long enough for a scroll bar, which narrows them.
  drawAll();
  addEventListener("resize", drawAll);
  document.addEventListener("toggle", drawAll, true);
  dark.addEventListener("change", drawAll);
})();
