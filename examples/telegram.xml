<?xml version="1.0" encoding="UTF-8"?>
<!-- Made up for the emulator, and not issued by JMA. It has only the elements that etwsd reads. -->
<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
  <Control>
    <Title>津波警報・注意報・予報a</Title>
    <DateTime>2000-01-01T00:03:00Z</DateTime>
    <Status>通常</Status>
  </Control>
  <Head xmlns="http://xml.kishou.go.jp/jmaxml1/informationBasis1/">
    <EventID>20000101090000</EventID>
    <InfoType>発表</InfoType>
  </Head>
  <Body xmlns="http://xml.kishou.go.jp/jmaxml1/body/seismology1/">
    <Tsunami>
      <Forecast>
        <Item>
          <Area><Name>北海道太平洋沿岸西部</Name><Code>102</Code></Area>
          <Category>
            <Kind><Name>津波警報</Name><Code>51</Code></Kind>
            <LastKind><Name>津波なし</Name><Code>00</Code></LastKind>
          </Category>
        </Item>
      </Forecast>
    </Tsunami>
  </Body>
</Report>
